import assert from "node:assert/strict";
import { test } from "node:test";

import { harness } from "./support/harness.js";
import {
  cells,
  heading,
  idsOf,
  idsWhere,
  live,
  panelOf,
  people,
  range,
  reads,
  setCriterion,
  setFilter,
  shows,
  tick,
} from "./support/table.js";

const open = harness();
const openLive = async (...parameters) => live(await open(...parameters));
const NO_SCRIPT = { javaScriptEnabled: false };

test("without JavaScript, the form and the links search, sort and page", async (t) => {
  const page = await open(t, "/orders/view", NO_SCRIPT);
  await shows(page, "orders", range(2200, 2191));
  await reads(page.locator(".dt-info"), "Showing 1 to 10 of 1,200 entries");
  await page.getByRole("link", { name: "Order" }).click();
  await shows(page, "orders", range(1001, 1010));
  await page.getByRole("link", { name: "Next" }).click();
  await shows(page, "orders", range(1011, 1020));
  await page.getByRole("searchbox").fill("cafe refunded");
  await page.getByRole("button", { name: "Search" }).click();
  await shows(
    page,
    "orders",
    Array.from({ length: 10 }, (_, at) => String(1041 + 77 * at)),
  );
  assert.equal(await page.locator("th[aria-sort=ascending]").innerText(), "Order");
});

test("DataTables takes over with the search, order and page that the server rendered", async (t) => {
  const address = "/people/view?people.q=example.com&people.sort=salary&people.dir=desc&people.page=2";
  const all = (page) => page.locator("#people > tbody td").allTextContents();
  const rendered = await all(await open(t, address, NO_SCRIPT));
  assert.ok(rendered.length >= 7);
  const page = await openLive(t, address);
  assert.deepEqual(await all(page), rendered);
  assert.equal(await page.getByRole("searchbox", { name: "Search" }).inputValue(), "example.com");
  await reads(page.locator(".dt-paging .current"), "2");
  await reads(page.locator("th[aria-sort=descending]"), "Salary");
});

test("the server's table stays when the client cannot be loaded", async (t) => {
  const page = await open(t, "/people/view", {
    prepare: (page) => page.route("**/*.min.js", (route) => route.abort()),
  });
  await page.getByRole("link", { name: "Next" }).click();
  await shows(page, "people", range(11, 20));
});

test("a page past the end gives way to the last one", async (t) => {
  await shows(await openLive(t, "/people/view?people.page=99"), "people", range(51, 60));
});

test("the page runs under a strict Content-Security-Policy, with a filter for each kind", async (t) => {
  const page = await openLive(t, "/orders/view");
  assert.match((await page.request.get("/orders/view")).headers()["content-security-policy"], /^default-src 'self'/);
  await (await panelOf(page, "Customer")).locator("input").first().fill("& field");
  await tick(page, "Status", "Refunded");
  await setFilter(page, "Order", "Less than", "1200");
  await shows(page, "orders", ["1132", "1055"]);
  await setFilter(page, "Placed", "Equals", "2024-01-28");
  await shows(page, "orders", ["1055"]);

  await page.getByRole("button", { name: "Clear filters" }).click();
  await shows(page, "orders", range(2200, 2191));
});

test("figures align right, and a hidden column can be shown and filtered", async (t) => {
  const page = await openLive(t, "/orders/view");
  const alignments = await page
    .locator("#orders tbody tr:first-child td")
    .evaluateAll((all) => all.map((cell) => getComputedStyle(cell).textAlign));
  assert.deepEqual(alignments, ["end", "start", "start", "start", "end", "end", "end"]);
  await page.getByText("Columns").click();
  await page.getByRole("checkbox", { name: "Gift" }).check();
  await tick(page, "Gift", "Yes");
  await shows(
    page,
    "orders",
    range(22, 13).map((hundreds) => `${hundreds}00`),
  );
  assert.deepEqual(await cells(page, "orders", 8), Array(10).fill("✓"));
});

test("totals cover every filtered row", async (t) => {
  const page = await openLive(t, "/orders/view");
  const totals = (numbers) => {
    const items = (n) => ((n * 5) % 13) + 1;
    const sum = (of) => numbers.reduce((total, n) => total + of(n), 0);
    const cents = sum((n) => items(n) * (1250 + ((n * 7919) % 9000)));
    return [sum(items).toLocaleString("en"), (cents / 100).toLocaleString("en", { minimumFractionDigits: 2 })];
  };
  const all = range(1, 1200).map(Number);
  await reads(page.locator("tfoot span"), totals(all));
  await page.getByRole("searchbox").fill("refunded");
  await reads(page.locator("tfoot span"), totals(all.filter((n) => n % 7 === 6)));
});

test("a table without filters has no buttons in its headings", async (t) => {
  const page = await openLive(t, "/unfiltered/view");
  assert.equal(await page.locator("thead button").count(), 0);
});

test("the page's options can still give a column a list of ColumnControl's", async (t) => {
  const listen = () =>
    document.addEventListener("datagrid:options", ({ detail: { options } }) => {
      options.columnDefs = [{ targets: "city:name", columnControl: [["searchList"]] }];
    });
  const page = await openLive(t, "/people/view", { prepare: (page) => page.addInitScript(listen) });
  await page.locator("thead .dtcc button").click();
  await page.locator(".dtcc-dropdown").getByRole("button", { name: "Zürich" }).click();
  await shows(page, "people", ["7", "46", "57"]);
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Clear filters" }).click();
  await shows(page, "people", range(1, 10));
});

test("SearchBuilder goes from a list to a text box, and its criteria are saved", async (t) => {
  const page = await openLive(t, "/builder/view");
  await page.locator(".dtsb-add").click();
  await setCriterion(page, "City", "=", { pick: "Zürich" });
  await shows(page, "builder", ["7", "46", "57"]);
  await setCriterion(page, "Name", "=", "Bo");
  await shows(page, "builder", ["30", "60"]);
  await page.reload();
  await shows(await live(page), "builder", ["30", "60"]);
  await page.getByRole("button", { name: "Clear filters" }).click();
  await shows(page, "builder", range(1, 10));
});

for (const id of ["notes", "unescaped"]) {
  test(`/${id} escapes cells, titles and options exactly once`, async (t) => {
    const text = "<b>bold</b> &amp; more";
    for (const page of [await open(t, `/${id}/view`, NO_SCRIPT), await openLive(t, `/${id}/view`)]) {
      await reads(page.locator("tbody tr:first-child td"), ["1", text, "new", '["<i>"]', "Jun 30, 2024 23:30", "Open"]);
      await reads(page.locator("tbody tr:first-child td :not(time)"), ["new", "Open"]);
      await reads(page.locator("th:nth-child(2)"), "<Q&A>");
    }
    const page = await openLive(t, `/${id}/view`);
    const list = await panelOf(page, "<Q&A>");
    await reads(list.locator("label bdi"), [text, "plain"]);
    await list.getByText(text).click();
    await shows(page, id, ["1"]);
  });
}

test("timestamps are shown and filtered in the browser's zone", async (t) => {
  const page = await openLive(t, "/notes/view", { timezoneId: "Europe/Oslo" });
  assert.deepEqual(await cells(page, "notes", 5), ["Jul 1, 2024 01:30", "Jun 30, 2024 12:00"]);
  assert.equal(await page.locator("time").first().getAttribute("title"), "2024-07-01T01:30:00+02:00");
  await (await panelOf(page, "Written")).locator("input").first().fill("2024-07-01");
  await shows(page, "notes", ["1"]);
  await page.reload();
  await shows(await live(page), "notes", ["1"]);
});

test("a saved state comes back, unless the URL asks for something else", async (t) => {
  const page = await openLive(t, "/saved/view");
  await tick(page, "Active", "Yes");
  await setFilter(page, "Salary", "Greater than", "0");
  await heading(page, "Hired").click();
  await page.getByRole("searchbox").fill("!.org");
  const isLeft = ({ active, salary, email }) => active && salary > 0 && !email.includes(".org");
  const ids = idsOf(people.filter(isLeft).sort((a, b) => a.hired.localeCompare(b.hired) || a.id - b.id));
  await shows(page, "saved", ids.slice(0, 10));
  await page.getByRole("link", { name: "Next" }).click();
  const left = ids.slice(10, 20);
  await shows(page, "saved", left);

  await page.goto("/saved/view");
  await shows(await live(page), "saved", left);
  await page.goto("/saved/view?saved.q=simoes");
  await shows(
    await live(page),
    "saved",
    idsWhere(({ name }) => name === "Zoë Simões"),
  );
});

test("options merge into ours, language included", async (t) => {
  for (const page of [await open(t, "/german/view", NO_SCRIPT), await openLive(t, "/german/view")]) {
    await reads(page.locator(".dt-info"), "1 bis 5 von 1.200");
    await reads(page.locator("tfoot small"), ["Summe", "Summe"]);
    assert.equal(await page.getByRole("searchbox", { name: "Suche" }).count(), 1);
  }
  const page = await openLive(t, "/german/view");
  await reads(page.locator(".datagrid-columns summary"), "Spalten");
  await reads(page.locator("th:nth-child(2)"), "Kunde");
  assert.equal(await page.locator(".dt-length").count(), 0);
});

test("two fragments keep their own state, with and without JavaScript", async (t) => {
  const page = await open(t, "/both?people.page=2", NO_SCRIPT);
  await page.getByRole("navigation", { name: "Orders" }).getByRole("link", { name: "Next" }).click();
  await shows(page, "orders", range(2190, 2181));
  await shows(page, "people", range(11, 20));

  const scripted = await openLive(t, page.url());
  await scripted.getByRole("searchbox").first().fill("simoes");
  await shows(scripted, "people", ["7", "37"]);
  await shows(scripted, "orders", range(2190, 2181));
});

test("the tags of a second fragment do no harm", async (t) => {
  const page = await openLive(t, "/both?twice");
  await page.getByRole("link", { name: "Next" }).last().click();
  await shows(page, "orders", range(2190, 2181));
  assert.equal(await page.locator(".datagrid table").count(), 2);
});

test("a fragment leaves the styles of its host alone", async (t) => {
  const properties = ["color", "background-color", "color-scheme", "font", "margin", "padding", "border", "box-sizing"];
  const styles = (page) =>
    page
      .locator("html, body, #host *")
      .evaluateAll(
        (all, properties) =>
          all.map((element) => properties.map((name) => getComputedStyle(element).getPropertyValue(name))),
        properties,
      );
  const unstyled = await open(t, "/both", {
    colorScheme: "dark",
    prepare: (page) => page.route("**/assets/*", (route) => route.abort()),
  });
  assert.deepEqual(await styles(await openLive(t, "/both", { colorScheme: "dark" })), await styles(unstyled));
});

test("a phone scrolls the table sideways, and not the page", async (t) => {
  const page = await openLive(t, "/orders/view", { viewport: { width: 360, height: 740 }, isMobile: true });
  const box = await (await panelOf(page, "Amount")).boundingBox();
  assert.ok(box.x >= 0 && box.x + box.width <= 360, JSON.stringify(box));
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
});

test("a script can change the options, reach the API and start a table that it inserts", async (t) => {
  const listen = () =>
    document.addEventListener("datagrid:options", ({ detail: { id, options } }) => {
      options.columnDefs = [{ targets: "id:name", render: (value) => `${id} ${value}` }];
      options.ajax = { data: { team: 7 } };
    });
  const page = await open(t, "/people/view", { prepare: (page) => page.addInitScript(listen) });
  const asked = page.waitForRequest((request) => request.postDataJSON()?.search.value === "simoes");
  await page.evaluate(async () => void (await datagrid.table("people")).search("simoes").draw());
  assert.equal((await asked).postDataJSON().team, 7);
  await shows(page, "people", ["people 7", "people 37"]);
  await assert.rejects(
    page.evaluate(() => datagrid.table("nobody")),
    /no table with the id "nobody"/,
  );

  await page.evaluate(async () => {
    const other = new DOMParser().parseFromString(await (await fetch("/notes/view")).text(), "text/html");
    document.body.append(other.querySelector(".datagrid"));
    datagrid.start();
  });
  await shows(page, "notes", ["notes 1", "notes 2"]);
});
