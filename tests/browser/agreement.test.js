// Rows, counts, totals, exports and the page's controls describe the same rows.

import assert from "node:assert/strict";
import { test } from "node:test";

import { exported, firstFields } from "./support/exports.js";
import { harness } from "./support/harness.js";
import { eventually, heading, live, panelOf, reads, shows, tick } from "./support/table.js";

const open = harness();
const openLive = async (...parameters) => live(await open(...parameters));
const ZURICH = ["7", "46", "57"];
/** These days have orders 1002 and 1003, of 11 and 3 items, to Kyoto and Riga. */
const ONE_DAY = "start=2024-01-02&end=2024-01-02";

const ticked = (list) => list.locator("label:has(:checked) bdi");
const options = (list) => list.locator("label bdi");
const found = (page, id) => page.evaluate(async (id) => (await datagrid.table(id)).page.info().recordsDisplay, id);
const load = (page, id, url) =>
  page.evaluate(async ([id, url]) => void (await datagrid.table(id)).ajax.url(url).load(), [id, url]);

async function withZurichSaved(t) {
  const page = await openLive(t, "/saved/view");
  await tick(page, "City", "Zürich");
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
  for (let visits = 0; visits < 2; visits++) {
    await page.goto("/saved/view");
    await live(page);
  }
  await page.getByRole("button", { name: "Try again" }).click();
  await shows(page, "saved", ZURICH);
  const list = await panelOf(page, "City");
  await reads(ticked(list), "Zürich");
  assert.ok((await options(list).count()) > 1);
});

test("a saved tick outlasts a list that no longer has its value", async (t) => {
  const page = await withZurichSaved(t);
  await page.route("**/saved", async (route) => {
    const json = await (await route.fetch()).json();
    if (json.searchPanes) json.searchPanes.options.city = [{ label: "Oslo", value: "Oslo", count: 1 }];
    await route.fulfill({ json });
  });
  await page.reload();
  await live(page);
  await heading(page, "ID").click();
  await heading(page, "ID").click();
  await shows(page, "saved", ZURICH.toReversed());
  await reads(ticked(await panelOf(page, "City")), "Zürich");
});

test("totals, lists, exports and errors follow a new URL", async (t) => {
  const page = await openLive(t, "/period/view");
  await load(page, "period", `/period?${ONE_DAY}`);
  await shows(page, "period", ["1003", "1002"]);
  await reads(page.locator("#period tfoot small + span").first(), "14");
  assert.deepEqual(firstFields((await exported(page, "CSV")).text), ["Order", "1003", "1002"]);
  await reads(options(await panelOf(page, "City")), ["Kyoto", "Riga"]);
  await page.keyboard.press("Escape");

  await page.locator(".dtsb-add").click();
  await page.locator(".dtsb-data").selectOption({ label: "City" });
  await page.locator(".dtsb-condition").selectOption("=");
  assert.deepEqual((await page.locator(".dtsb-value option").allTextContents()).slice(1), ["Kyoto", "Riga"]);

  await load(page, "period", "/period?start=never");
  assert.match(await page.getByRole("alert").locator("span").innerText(), /not valid/);
});

test("a list that is cut short says so, and its search reaches the other values", async (t) => {
  const page = await openLive(t, "/partial/view");
  const list = await panelOf(page, "City");
  await eventually(() => options(list).count(), 3);
  assert.match(await list.getByRole("status").innerText(), /most frequent/);
  await list.getByRole("searchbox").fill("zurich");
  await reads(options(list), "Zürich");
  await reads(list.getByRole("status"), "");
  await list.getByRole("checkbox").check();
  await eventually(() => found(page, "partial"), 109);
});
