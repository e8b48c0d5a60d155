// Rows, counts, totals, exports and the page's controls describe the same rows.

import assert from "node:assert/strict";
import { test } from "node:test";

import { exported, firstFields } from "./support/exports.js";
import { harness } from "./support/harness.js";
import { eventually, filterOf, heading, live, range, reads, shows } from "./support/table.js";

const open = harness();
const openLive = async (...parameters) => live(await open(...parameters));
const ZURICH = ["7", "46", "57"];
/** These days have orders 1002 and 1003, of 11 and 3 items, to Kyoto and Riga. */
const ONE_DAY = "start=2024-01-02&end=2024-01-02";

const ticked = (list) => list.locator(".dtcc-list-buttons .dtcc-button_active");
const options = (list) => list.locator(".dtcc-list-buttons button");
const found = (page, id) => page.evaluate(async (id) => (await datagrid.table(id)).page.info().recordsDisplay, id);
const load = (page, id, url) =>
  page.evaluate(async ([id, url]) => void (await datagrid.table(id)).ajax.url(url).load(), [id, url]);

async function withZurichSaved(t) {
  const page = await openLive(t, "/saved/view");
  await (await filterOf(page, "City")).getByRole("button", { name: "Zürich" }).click();
  await shows(page, "saved", ZURICH);
  return page;
}

test("a page's own parameters reach rows and exports, whatever their names", async (t) => {
  const page = await openLive(t, `/period/view?${ONE_DAY}&action=edit&search=x&order=7`);
  await shows(page, "period", ["1003", "1002"]);
  assert.deepEqual(firstFields((await exported(page, "CSV")).text), ["Order", "1003", "1002"]);
});

test("a saved tick outlasts failed requests", async (t) => {
  const page = await withZurichSaved(t);
  await page.route("**/saved", (route) => route.fulfill({ status: 503, json: { error: "Busy." } }), { times: 2 });
  for (let reloads = 0; reloads < 2; reloads++) {
    await page.reload();
    await live(page);
  }
  await page.getByRole("button", { name: "Try again" }).click();
  await shows(page, "saved", ZURICH);
  const list = await filterOf(page, "City");
  await reads(ticked(list), "Zürich");
  assert.ok((await options(list).count()) > 1);
});

test("a saved tick outlasts a list that no longer has its value", async (t) => {
  const page = await withZurichSaved(t);
  await page.route("**/saved", async (route) => {
    const json = await (await route.fetch()).json();
    if (json.columnControl) json.columnControl.city = [{ label: "Oslo", value: "Oslo" }];
    await route.fulfill({ json });
  });
  await page.reload();
  await live(page);
  await heading(page, "ID").click();
  await heading(page, "ID").click();
  await shows(page, "saved", ZURICH.toReversed());
  await reads(ticked(await filterOf(page, "City")), "Zürich");
});

test("totals, lists, exports and errors follow a new URL", async (t) => {
  const page = await openLive(t, "/period/view");
  await load(page, "period", `/period?${ONE_DAY}`);
  await shows(page, "period", ["1003", "1002"]);
  await reads(page.locator("#period tfoot small + span").first(), "14");
  assert.deepEqual(firstFields((await exported(page, "CSV")).text), ["Order", "1003", "1002"]);
  await reads(options(await filterOf(page, "City")), ["Kyoto", "Riga"]);
  await page.keyboard.press("Escape");

  await page.locator(".dtsb-add").click();
  await page.locator(".dtsb-data").selectOption({ label: "City" });
  await page.locator(".dtsb-condition").selectOption("=");
  assert.deepEqual((await page.locator(".dtsb-value option").allTextContents()).slice(1), ["Kyoto", "Riga"]);

  await load(page, "period", "/period?start=never");
  assert.match(await page.getByRole("alert").locator("span").innerText(), /not valid/);
});

test("a list that lacks values says so, and selecting all of it hides no row", async (t) => {
  const page = await openLive(t, "/partial/view");
  const list = await filterOf(page, "City");
  assert.match(await list.locator(".datagrid-notice:visible").innerText(), /most frequent/);
  await list.getByRole("button", { name: "Oslo" }).click();
  await eventually(() => found(page, "partial"), 218);
  await list.locator(".dtcc-list-selectAll").click();
  await eventually(() => found(page, "partial"), 1200);
  await shows(page, "partial", range(2200, 2191));
  await reads(ticked(list), []);

  const whole = await filterOf(await openLive(t, "/orders/view"), "Status");
  assert.equal(await whole.locator(".datagrid-notice").isVisible(), false);
  await whole.locator(".dtcc-list-selectAll").click();
  await eventually(() => ticked(whole).count(), 4);
});
