// Selecting rows, and acting on them.

import assert from "node:assert/strict";
import { test } from "node:test";

import axe from "axe-core";

import { exported, firstFields } from "./support/exports.js";
import { harness } from "./support/harness.js";
import { eventually, heading, live, range, reads, shows } from "./support/table.js";

const open = harness({ flags: ["--million"] });
const openLive = async (...parameters) => live(await open(...parameters));
const box = (page, id) => page.getByRole("checkbox", { name: `Select ${id}`, exact: true });
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const agree = (page, name) => page.getByRole("alertdialog").getByRole("button", { name }).click();
const picked = (page) => page.locator(".datagrid-picked");
const result = (page) => page.locator(".datagrid-result");
const odd = (first, last) => range(first, last).filter((id) => id % 2);

async function finished(page, room) {
  const response = await page.request.get(`/chores/rows?in.done=true&in.room=${room}&size=100`);
  return (await response.json()).rows.map(({ id }) => String(id));
}

test("all but two of a filtered set are selected across pages, and the right rows change", async (t) => {
  const page = await openLive(t, "/chores/view");
  const garden = await finished(page, "Garden");
  await page.getByRole("searchbox").fill("kitchen");
  await shows(page, "chores", odd(1, 19));
  await press(page, "Select all 30 matching");
  await box(page, 3).uncheck();
  await page.locator(".dt-paging").getByText("3", { exact: true }).click();
  await box(page, 45).uncheck();
  await reads(picked(page), "28 selected");

  // Neither another page nor another order changes the selection.
  await heading(page, "ID").click();
  await shows(page, "chores", odd(1, 19));
  assert.deepEqual([await box(page, 1).isChecked(), await box(page, 3).isChecked()], [true, false]);
  const expected = odd(1, 59).filter((id) => id !== "3" && id !== "45");
  assert.deepEqual(firstFields((await exported(page, "Export selected (CSV)")).text).slice(1), expected);

  await press(page, "Finish");
  await reads(page.getByRole("alertdialog").locator("p"), "Finish 28 chores?");
  await agree(page, "Cancel");
  assert.deepEqual(await finished(page, "Kitchen"), []);

  await press(page, "Finish");
  await agree(page, "Finish");
  await reads(result(page), "Finished <b>28</b>.");
  assert.deepEqual([await finished(page, "Kitchen"), await finished(page, "Garden")], [expected, garden]);
  await reads(picked(page), "");
  await eventually(() => page.locator("#chores tbody").getByRole("img", { name: "Yes" }).count(), 9);
});

test("boxes select a row, a range or a page, until the filter changes", async (t) => {
  const page = await openLive(t, "/chores/view");
  await box(page, 2).check();
  await box(page, 5).click({ modifiers: ["Shift"] });
  await reads(picked(page), "4 selected");
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
  assert.deepEqual(violations.filter(({ impact }) => ["serious", "critical"].includes(impact)), []);

  for (const isVisible of [false, true]) {
    await page.evaluate(async (shown) => void (await datagrid.table("chores")).column(0).visible(shown), isVisible);
    assert.equal(await page.locator("#chores td:first-child > :checked").count(), 4);
    assert.equal(await page.locator("#chores tbody input").count(), 10);
  }
  await page.getByRole("checkbox", { name: "Select this page" }).check();
  await reads(picked(page), "10 selected");
  await page.getByRole("searchbox").fill("kitchen");
  await shows(page, "chores", odd(1, 19));
  await reads(picked(page), "");
  assert.equal(await page.locator("#chores tbody :checked").count(), 0);
});

test("an action is refused, in the page's language, if the count has changed", async (t) => {
  const page = await openLive(t, "/de/chores/view?chores.in.room=Garden&chores.in.done=false");
  await press(page, "Alle 30 Treffer auswählen");
  await page.request.post("/chores/actions/finish", { data: { _datagrid_selection: { keys: [60] } } });
  await press(page, "Finish");
  await agree(page, "Finish");
  await reads(result(page), "Die ausgewählten Zeilen haben sich geändert. Wählen Sie sie erneut aus.");
  assert.deepEqual(await finished(page, "Garden"), ["60"]);
  await press(page, "Alle 29 Treffer auswählen");
});

test("a viewer who is not shown the key gets no boxes", async (t) => {
  const page = await openLive(t, "/keyless/chores/view");
  assert.equal(await page.locator("#chores tbody tr").count(), 10);
  assert.equal(await page.locator(".datagrid-pick, .datagrid-selection:visible").count(), 0);
});

test("a million selected rows are sent as their exceptions", async (t) => {
  const page = await openLive(t, "/picked/readings/view");
  await press(page, "Select all 1,000,000 matching");
  await box(page, 7).uncheck();
  const [request] = await Promise.all([page.waitForRequest("**/actions/add"), press(page, "Add up")]);
  assert.deepEqual(request.postDataJSON()._datagrid_selection, { except: [["7"]], count: 999_999 });
  await result(page).filter({ hasText: String(500_000_500_000 - 7) }).waitFor({ timeout: 120_000 });
});
