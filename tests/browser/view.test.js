// The view in the URL, the filters that change it, and the order in which its parts arrive.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { once } from "node:events";
import { test } from "node:test";

import { firstFields } from "./support/exports.js";
import { harness } from "./support/harness.js";
import {
  cells,
  eventually,
  heading,
  idsWhere,
  live,
  panelOf,
  range,
  reads,
  setFilter,
  shows,
  tick,
} from "./support/table.js";

const open = harness({ flags: ["--million"] });
const openLive = async (...parameters) => live(await open(...parameters));
const NO_SCRIPT = { javaScriptEnabled: false };
const ZURICH = ["7", "46", "57"];
const hasQuery = (page, query) => eventually(() => decodeURIComponent(new URL(page.url()).search), query);
const chips = (page) => page.locator(".datagrid-chip");
const isSummary = (route) => route.request().postDataJSON()._datagrid_part === "summary";

/** A promise, and the function that resolves it. */
function gate() {
  let resolve;
  return { promise: new Promise((opened) => (resolve = opened)), resolve };
}

/** Opens a page, and collects the bodies of the requests that its script sends. */
async function openWatched(t, address, options) {
  const sent = [];
  const prepare = (page) =>
    page.on("request", (request) => request.method() === "POST" && sent.push(request.postDataJSON()));
  return { page: await openLive(t, address, { prepare, ...options }), sent };
}

test("the view goes into the URL, and comes back on reload, from a link and without JavaScript", async (t) => {
  const page = await openLive(t, "/orders/view?team=7");
  await page.getByRole("searchbox").fill("paid");
  await setFilter(page, "Amount", "Between", "100", "900");
  await tick(page, "City", "Oslo");
  await tick(page, "City", "Riga");
  await page.keyboard.press("Escape");
  await heading(page, "Items").click();
  await heading(page, "Placed").click({ modifiers: ["Shift"] });
  await page.locator(".dt-length select").selectOption("25");
  await reads(page.locator(".dt-paging .current"), "1");
  await eventually(async () => (await cells(page, "orders")).length, 25);
  await page.getByRole("link", { name: "Next" }).click();
  await hasQuery(
    page,
    "?team=7&orders.q=paid&orders.filter.amount=100..900&orders.in.city=Oslo&orders.in.city=Riga&orders.sort=items,placed&orders.page=2&orders.size=25",
  );
  await reads(page.locator(".dt-paging .current"), "2");
  const ids = await cells(page, "orders");
  await shows(await open(t, page.url(), NO_SCRIPT), "orders", ids);
  await page.reload();
  await shows(await live(page), "orders", ids);
  await reads(chips(page), ["Search: paid", "Amount: 100 – 900", "City: Oslo", "City: Riga"]);
  assert.equal(await (await panelOf(page, "Amount")).getByLabel("To").inputValue(), "900");
});

test("Back and Forward step through the views, and typing on is one step", async (t) => {
  const page = await openLive(t, "/people/view");
  await page.getByRole("link", { name: "Next" }).click();
  await shows(page, "people", range(11, 20));
  for (const text of ["sim", "simoes"]) {
    await page.getByRole("searchbox").fill(text);
    await hasQuery(page, `?people.q=${text}`);
  }
  await page.goto("/blank");
  await page.goBack();
  await shows(await live(page), "people", ["7", "37"]);
  await page.goBack();
  await shows(await live(page), "people", range(11, 20));
  assert.equal(await page.getByRole("searchbox").inputValue(), "");
  await page.goBack();
  await shows(page, "people", range(1, 10));
  await page.goForward();
  await shows(page, "people", range(11, 20));
});

test("a preset is a link to a view", async (t) => {
  for (const page of [await open(t, "/presets/view", NO_SCRIPT), await openLive(t, "/presets/view")]) {
    await reads(page.locator(".datagrid-presets [aria-current]"), "All");
    await page.getByRole("link", { name: "Refunded" }).click();
    await hasQuery(page, "?presets.in.status=Refunded");
    await eventually(() => cells(page, "presets", 4), Array(10).fill("Refunded"));
    await reads(page.locator(".datagrid-presets [aria-current]"), "Refunded");
  }
});

test("without JavaScript, the form filters, a chip removes its filter, and the export follows", async (t) => {
  const page = await open(t, "/people/view?people.in.city=Zürich", NO_SCRIPT);
  await page.getByText("Filters", { exact: true }).click();
  await page.getByLabel("ID", { exact: true }).fill(">7");
  await page.getByRole("button", { name: "Apply" }).click();
  await shows(page, "people", ["46", "57"]);
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name: "CSV" }).click()]);
  assert.deepEqual(firstFields(await readFile(await file.path(), "utf8")), ["ID", "46", "57"]);
  await page.getByRole("link", { name: "Remove: ID" }).click();
  await shows(page, "people", ZURICH);
});

test("each condition finds its rows, and is read back from the URL", async (t) => {
  const page = await openLive(t, "/people/view?people.size=100");
  for (const [title, condition, values, holds] of [
    ["Name", "Starts with", ["lee"], ({ name }) => /^lee/i.test(name)],
    ["Name", "Ends with", ["lee"], ({ name }) => /lee$/i.test(name)],
    ["Name", "Equals", ["bo"], ({ name }) => name === "Bo"],
    ["Name", "Does not contain", ["z"], ({ name }) => !/z/i.test(name.normalize("NFD"))],
    ["Email", "Ends with", [".org"], ({ email }) => email.endsWith(".org")],
    ["Salary", "At least", ["2,500"], ({ salary }) => salary >= 2500],
    ["Hired", "Between", ["2019-01-01", "2020-11-10"], ({ hired }) => hired >= "2019" && hired <= "2020-11-10"],
  ]) {
    await setFilter(page, title, condition, ...values);
    await shows(page, "people", idsWhere(holds));
    const panel = await panelOf(page, title);
    await reads(panel.locator("option:checked"), condition);
    assert.equal(await panel.locator("input").first().inputValue(), values[0]);
    await page.keyboard.press("Escape");
    await chips(page).click();
    await shows(page, "people", range(1, 60));
  }
  const suppliers = await openLive(t, "/suppliers/view");
  await setFilter(suppliers, "Updated", "Last 7 days");
  await shows(suppliers, "suppliers", range(10001, 10006));
  await reads(chips(suppliers), "Updated: Last 7 days");
  await chips(suppliers).click();
  await setFilter(suppliers, "Since", "Empty");
  await shows(suppliers, "suppliers", ["10005"]);
});

test("typing in a filter sends one request", async (t) => {
  const { page, sent } = await openWatched(t, "/people/view");
  await page.clock.install();
  await page.clock.pauseAt(Date.now() + 60_000);
  await (await panelOf(page, "Name")).locator("input").first().pressSequentially("simoes");
  await page.clock.resume();
  await shows(page, "people", ["7", "37"]);
  assert.deepEqual(
    sent.map((body) => body._datagrid_query),
    ["filter.name=simoes"],
  );
});

test("a list's counts follow the other filters, and its search reads text as it is shown", async (t) => {
  const page = await openLive(t, "/suppliers/view?suppliers.filter.id=<10006&suppliers.in.name=Acme");
  const list = await panelOf(page, "Name");
  const labels = () => list.locator("label").allTextContents();
  await eventually(labels, ["Acme 1", "Müller 1", "O'Brien 1", "R&D Supplies 2"]);
  for (const [typed, found] of [
    ["O'Brien", "O'Brien 1"],
    ["r&d", "R&D Supplies 2"],
    ["muller", "Müller 1"],
  ]) {
    await list.getByRole("searchbox").fill(typed);
    await eventually(labels, [found]);
  }
});

test("filters can be cleared after an error, and the button is not offered without any", async (t) => {
  const page = await openLive(t, "/people/view?people.filter.nobody=1");
  assert.match(await page.getByRole("alert").innerText(), /nobody/);
  await page.getByRole("button", { name: "Clear filters" }).click();
  await shows(page, "people", range(1, 10));
  assert.equal(await page.getByRole("button", { name: "Clear filters" }).count(), 0);
});

test("a visit runs its first query once", async (t) => {
  for (const [address, parts] of [
    ["/orders/view?orders.q=paid&orders.in.city=Oslo&orders.sort=-items&orders.page=2", []],
    ["/notes/view", []],
    ["/paged/view", ["summary"]],
    ["/readings/view", ["summary"]],
  ]) {
    const { page, sent } = await openWatched(t, address, { timezoneId: "Asia/Kolkata" });
    await page.waitForLoadState("networkidle");
    assert.deepEqual(
      sent.map((body) => body._datagrid_part),
      parts,
      address,
    );
  }
});

test("rows come first, the count follows once, and the rows stay if it fails", async (t) => {
  const held = [];
  const prepare = (page) => page.route("**/paged", (route) => (isSummary(route) ? held.push(route) : route.continue()));
  const page = await openLive(t, "/paged/view", { prepare });
  await reads(page.locator(".dt-info"), "Showing 1 to 10 of 10,000+ entries");
  await eventually(() => held.length, 1);
  await held[0].fulfill({ json: { error: "This took too long." } });
  await reads(page.getByRole("alert").locator("span"), "The exact count and the totals could not be loaded.");
  await shows(page, "paged", range(1, 10));
  await page.getByRole("button", { name: "Try again" }).click();
  await eventually(() => held.length, 2);
  await held[1].continue();
  await reads(page.locator(".dt-info"), "Showing 1 to 10 of 1,000,000 entries");
  await page.getByRole("link", { name: "Next" }).click();
  await reads(page.locator(".dt-info"), "Showing 11 to 20 of 1,000,000 entries");
  assert.equal(held.length, 2);

  const plain = await open(t, "/paged/view", NO_SCRIPT);
  await reads(plain.locator(".dt-info"), "Showing 1 to 10 of 10,000+ entries");
  await plain.getByRole("link", { name: "Count all" }).click();
  await reads(plain.locator(".dt-info"), "Showing 1 to 10 of 1,000,000 entries");
});

test("text that is typed before the script starts is kept, with the focus", async (t) => {
  const { promise: typed, resolve } = gate();
  const page = await open(t, "/blank");
  await page.route("**/datagrid.js*", (route) => typed.then(() => route.continue()));
  await page.goto("/people/view", { waitUntil: "commit" });
  await page.getByRole("searchbox").pressSequentially("sim");
  resolve();
  await live(page);
  await page.keyboard.type("oes");
  await shows(page, "people", ["7", "37"]);
  assert.equal(await page.getByRole("searchbox").inputValue(), "simoes");
});

test("a table leaves the form around it whole", async (t) => {
  for (const page of [await open(t, "/in-form", NO_SCRIPT), await openLive(t, "/in-form")]) {
    await page.getByRole("searchbox").fill("simoes");
    await page.keyboard.press("Enter");
    await page.waitForURL(/simoes/);
    await shows(page, "people", ["7", "37"]);
    await page.getByRole("button", { name: "Save" }).click();
    await hasQuery(page, "?before=1&after=2");
  }
});

test("stale rows are dimmed", async (t) => {
  const page = await openLive(t, "/people/view");
  const isDimmed = () => page.locator("#people tbody").evaluate((body) => getComputedStyle(body).opacity < 0.5);
  const { promise: seen, resolve } = gate();
  await page.route("**/people", (route) => seen.then(() => route.continue()));
  await page.getByRole("link", { name: "Next" }).click();
  await eventually(isDimmed, true);
  resolve();
  await eventually(isDimmed, false);
});

test("an export shows its progress, and can be cancelled", async (t) => {
  const endless = createServer((_, response) => {
    response.writeHead(200, { "Content-Disposition": 'attachment; filename="people.csv"', "Content-Type": "text/csv" });
    response.write("x".repeat(25_000));
    response.on("close", () => endless.emit("dropped"));
  });
  await once(endless.listen(0, "127.0.0.1"), "listening");
  t.after(() => endless.close());
  const page = await openLive(t, "/people/view");
  await page.route("**/export.csv", (route) => route.continue({ url: `http://127.0.0.1:${endless.address().port}/` }));
  await page.getByRole("button", { name: "CSV" }).click();
  await reads(page.locator(".datagrid-progress bdi"), "25\u00a0kB");
  await Promise.all([once(endless, "dropped"), page.getByRole("button", { name: "Cancel" }).click()]);
  await reads(page.locator(":focus"), "CSV");
  await reads(page.getByRole("alert", { includeHidden: true }), "");
});
