import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";

import { exported, firstFields } from "./support/exports.js";
import { harness } from "./support/harness.js";
import { heading, live, range, reads, shows, tick } from "./support/table.js";

const open = harness();
const openLive = async (...parameters) => live(await open(...parameters));
const TOO_MANY_WORDS = range(100, 140).join(" ");
const message = (page) => page.getByRole("alert").locator("span");

test("a refusal shows in the page, and goes with the next good draw", async (t) => {
  const page = await openLive(t, "/people/view");
  await page.getByRole("searchbox").fill(TOO_MANY_WORDS);
  assert.match(await message(page).innerText(), /32 words/);
  await shows(page, "people", []);
  await page.getByRole("searchbox").fill("simoes");
  await shows(page, "people", ["7", "37"]);
  await reads(page.getByRole("alert", { includeHidden: true }), "");
});

test("a table that starts with a refusal gets its lists later", async (t) => {
  const address = `/people/view?people.q=${TOO_MANY_WORDS}`;
  assert.match(await (await open(t, address, { javaScriptEnabled: false })).getByRole("alert").innerText(), /32 words/);
  const page = await openLive(t, address);
  assert.match(await message(page).innerText(), /32 words/);
  await page.getByRole("searchbox").fill("");
  await shows(page, "people", range(1, 10));
  await tick(page, "City", "Zürich");
  await shows(page, "people", ["7", "46", "57"]);
});

test("every kind of failure shows a message, ends the wait, and can be retried", async (t) => {
  const page = await openLive(t, "/people/view");
  const failures = [
    [(route) => route.fulfill({ status: 400, json: { error: "No &lt;b&gt; &amp; co." } }), "No <b> & co."],
    [
      (route) => route.fulfill({ status: 502, body: "<h1>Gateway</h1>" }),
      "The server sent an unexpected answer (status 502).",
    ],
    [
      (route) => route.fulfill({ status: 200, body: "<h1>Sign in</h1>" }),
      "You seem to be signed out. Reload the page to sign in again.",
    ],
    [(route) => route.fulfill({ status: 401 }), "You seem to be signed out. Reload the page to sign in again."],
    [(route) => route.abort(), "The server could not be reached."],
  ];
  for (const [at, [fail, text]] of failures.entries()) {
    await page.route("**/people", fail, { times: 1 });
    await page.getByRole("link", { name: "Next" }).click();
    await reads(message(page), text);
    assert.equal(await page.locator(".dt-processing").isVisible(), false);
    await page.getByRole("button", { name: "Try again" }).click();
    await shows(page, "people", range(at * 10 + 11, at * 10 + 20));
    await reads(message(page), []);
  }
});

test("a request that is overtaken is dropped without an error", async (t) => {
  const page = await openLive(t, "/people/view");
  await page.route("**/people", () => {}, { times: 1 });
  const dropped = page.waitForEvent("requestfailed");
  await Promise.all([page.waitForRequest("**/people"), page.getByRole("link", { name: "Next" }).click()]);
  await page.getByRole("searchbox").fill("simoes");
  await dropped;
  await shows(page, "people", ["7", "37"]);
  await reads(message(page), []);
});

test("a reply that arrives during a click does not swallow it", async (t) => {
  const page = await openLive(t, "/orders/view");
  let hold;
  const held = new Promise((resolve) => (hold = resolve));
  const holdSummary = (route) =>
    route.request().postDataJSON()._datagrid_part === "summary" ? hold(route) : route.continue();
  await page.route("**/orders", holdSummary);
  await page.getByRole("searchbox").fill("cafe");
  const summary = await held;
  const response = await summary.fetch();

  // The summary replaces the page buttons.
  await page.getByRole("link", { name: "Next" }).hover();
  await page.mouse.down();
  await summary.fulfill({ response });
  await setTimeout(100);
  await page.mouse.up();
  await reads(page.locator(".dt-paging .current"), "2");
  await reads(page.locator("tfoot span", { hasText: "…" }), []);
});

test("an export has every filtered row, in the order on show", async (t) => {
  const page = await openLive(t, "/orders/view");
  await heading(page, "Order").click();
  await heading(page, "Order").click();
  await page.getByRole("searchbox").fill("cafe");
  await tick(page, "Status", "Refunded");
  const ids = Array.from({ length: 16 }, (_, at) => String(1041 + 77 * at));
  await shows(page, "orders", ids.slice(0, 10));
  await page.getByRole("link", { name: "Next" }).click();
  await shows(page, "orders", ids.slice(10));

  const [csv, xlsx] = [await exported(page, "CSV"), await exported(page, "XLSX")];
  assert.deepEqual([csv.name, ...firstFields(csv.text)], ["orders.csv", "Order", ...ids]);
  assert.deepEqual([xlsx.name, xlsx.text.slice(0, 2)], ["orders.xlsx", "PK"]);
});

test("an export has the columns on screen, punctuated for the page's language", async (t) => {
  const page = await openLive(t, "/people/view");
  await page.locator(".datagrid-columns summary").click();
  for (const title of ["Name", "Email", "City", "Active"]) await page.getByRole("checkbox", { name: title }).uncheck();
  await page.keyboard.press("Escape");
  const lines = async () => (await exported(page, "CSV")).text.trim().split("\r\n");
  const english = await lines();
  assert.equal(english[0], "ID,Salary,Hired");
  await page.evaluate(() => (document.documentElement.lang = "de"));
  assert.deepEqual(
    await lines(),
    english.map((line) => line.replaceAll(",", ";").replace(".", ",")),
  );
});

test("a column's filter takes a range, a comparison, and a date in the page's language", async (t) => {
  const page = await openLive(t, "/suppliers-de/view");
  for (const [title, condition, typed, ids] of [
    ["ID", "equals", "10003..10005", range(10003, 10005)],
    ["Balance", "equals", ">35.000.000,00", ["10030"]],
    ["Since", "contains", "04.03.2021", ["10004"]],
  ]) {
    await page.getByRole("button", { name: `${title} filtern` }).click();
    await page.getByRole("dialog").getByRole("combobox").selectOption(condition);
    await page.getByRole("dialog").getByRole("textbox").fill(typed);
    await shows(page, "suppliers", ids);
    await page.keyboard.press("Escape");
    await page.locator(".datagrid-chip").click();
  }
});

test("without JavaScript, an export link keeps the search and the order", async (t) => {
  const page = await open(t, "/people/view?people.q=simoes&people.sort=id&people.dir=desc", {
    javaScriptEnabled: false,
  });
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "CSV" }).click(),
  ]);
  assert.deepEqual(firstFields(await readFile(await download.path(), "utf8")), ["ID", "37", "7"]);
});

test("an export that is refused, or breaks off, saves nothing", async (t) => {
  const breaking = createServer((_, response) => {
    response.writeHead(200, { "Content-Disposition": 'attachment; filename="people.csv"' });
    response.write("Id\r\n1\r\n", () => response.socket.end());
  });
  await once(breaking.listen(0, "127.0.0.1"), "listening");
  t.after(() => breaking.close());

  const page = await openLive(t, "/people/view");
  const saved = [];
  page.on("download", (download) => saved.push(download));
  const broken = /^The download broke off/;
  const failures = [
    [(route) => route.continue({ url: `http://127.0.0.1:${breaking.address().port}/` }), broken],
    [(route) => route.continue({ postData: JSON.stringify({ search: TOO_MANY_WORDS }) }), /32 words/],
    [
      (route) =>
        route.fulfill({
          headers: { "Content-Disposition": 'attachment; filename="people.csv"' },
          body: `Id\r\n1\r\n\r\nERROR: the export failed here, and this file is incomplete.\r\n${" ".repeat(30_000)}`,
        }),
      broken,
    ],
    [(route) => route.fulfill({ body: "<h1>Sign in</h1>" }), /signed out/],
  ];
  for (const [fail, text] of failures) {
    await page.route("**/export.csv", fail, { times: 1 });
    await page.getByRole("button", { name: "CSV" }).click();
    assert.match(await message(page).innerText(), text);
  }
  assert.equal(firstFields((await exported(page, "CSV")).text).length, 61);
  assert.equal(saved.length, 1);
  await reads(message(page), []);
});

test("the CSRF header goes with rows and exports", async (t) => {
  const page = await openLive(t, "/guarded/view");
  assert.equal((await page.request.post("/guarded")).status(), 403);
  await page.getByRole("link", { name: "Next" }).click();
  await shows(page, "guarded", range(2190, 2181));
  assert.equal(firstFields((await exported(page, "CSV")).text).length, 1201);
});

test("an export is saved under a name that is not ASCII", async (t) => {
  const page = await openLive(t, "/aufträge/view");
  assert.equal((await exported(page, "CSV")).name, "aufträge.csv");
});

test("the page works where middleware adds a final slash", async (t) => {
  const page = await openLive(t, "/slashed/people/view");
  await page.getByRole("searchbox").fill("simoes");
  await shows(page, "people", ["7", "37"]);
  assert.deepEqual(firstFields((await exported(page, "CSV")).text), ["ID", "7", "37"]);
});
