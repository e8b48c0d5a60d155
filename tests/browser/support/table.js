// Reads a table as a person would, and says what the sample rows should come to.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";

export const people = JSON.parse(readFileSync(new URL("../../data/people.json", import.meta.url)));

export const idsOf = (rows) => rows.map(({ id }) => String(id));
export const idsWhere = (predicate) => idsOf(people.filter(predicate));
export const range = (first, last) =>
  Array.from({ length: Math.abs(last - first) + 1 }, (_, at) => String(first + at * Math.sign(last - first)));

/** Waits until `read` gives `expected`. */
export async function eventually(read, expected) {
  const deadline = Date.now() + 20_000;
  let actual = await read();
  while (!isDeepStrictEqual(actual, expected) && Date.now() < deadline) {
    await setTimeout(20);
    actual = await read();
  }
  assert.deepEqual(actual, expected);
}

export const cells = (page, id, column = 1) =>
  page.locator(`#${id} > tbody > tr > td:nth-child(${column}):not(.dt-empty)`).allTextContents();

/** Waits until the first column of the table `id` reads `expected`. */
export const shows = (page, id, expected) => eventually(() => cells(page, id), expected);

export const reads = (locator, expected) => eventually(() => locator.allInnerTexts(), [expected].flat());

export const heading = (page, title) =>
  page.locator("thead .dt-column-title:visible").getByText(title, { exact: true }).first();

/** Opens the ColumnControl drop-down of a column. */
export async function filterOf(page, title) {
  if (await page.locator(".dtcc-dropdown").count()) await page.keyboard.press("Escape");
  await page
    .locator("thead :is(th, td)", { has: page.getByText(title, { exact: true }) })
    .first()
    .locator("button")
    .click();
  return page.locator(".dtcc-dropdown");
}

/** Opens the filter of a column on our page. */
export async function panelOf(page, title) {
  if (await page.getByRole("dialog").count()) await page.keyboard.press("Escape");
  await page.getByRole("button", { name: `Filter ${title}`, exact: true }).click();
  return page.getByRole("dialog");
}

/** Sets a condition in the filter of a column on our page. */
export async function setFilter(page, title, condition, ...values) {
  const panel = await panelOf(page, title);
  await panel.getByRole("combobox").selectOption({ label: condition });
  for (const [at, value] of values.entries()) await panel.locator("input").nth(at).fill(value);
  await page.keyboard.press("Escape");
}

/** Ticks a value in the list of a column on our page. */
export const tick = async (page, title, name) => (await panelOf(page, title)).getByRole("checkbox", { name }).check();

/** Fills in the last of SearchBuilder's criteria. A value is picked where there is a list, and else typed. */
export async function setCriterion(page, title, condition, ...values) {
  const criterion = page.locator(".dtsb-criteria").last();
  await criterion.locator(".dtsb-data").selectOption({ label: title });
  await criterion.locator(".dtsb-condition").selectOption(condition);
  for (const [at, value] of values.entries()) {
    const input = criterion.locator(".dtsb-value").nth(at);
    if (value.pick) await input.selectOption({ label: value.pick });
    else await input.pressSequentially(value);
  }
}

/** Our page, once DataTables has taken its tables over. */
export async function live(page) {
  await eventually(() => page.locator(".datagrid-static").count(), 0);
  return page;
}
