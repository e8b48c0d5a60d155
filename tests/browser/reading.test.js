// How the page reads: its values, its languages, its layout, and its use without a mouse or a screen.

import assert from "node:assert/strict";
import { test } from "node:test";

import axe from "axe-core";

import { harness } from "./support/harness.js";
import { eventually, live, panelOf, range, reads, setCriterion, setFilter, shows } from "./support/table.js";

const open = harness({ flags: ["--million"] });
const openLive = async (...parameters) => live(await open(...parameters));
const NO_SCRIPT = { javaScriptEnabled: false };
const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true };
const focused = (page) => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.tagName);

async function assertAccessible(page, what) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  await eventually(() => page.locator(".datagrid-stale, .datagrid [aria-busy]").count(), 0);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
  const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
  assert.deepEqual(
    serious.map(({ id, nodes }) => `${what}: ${id}: ${nodes[0].html}`),
    [],
  );
}

test("cells are the same before and after the script takes over, in each language", async (t) => {
  for (const grid of ["suppliers", "suppliers-de", "suppliers-ar"]) {
    const address = `/${grid}/view?suppliers.size=30`;
    const markup = (page) =>
      page
        .locator("#suppliers :is(tbody td, tfoot small + span)")
        .evaluateAll((all) => all.map((cell) => cell.innerHTML));
    const blocked = await open(t, address, { prepare: (page) => page.route("**/*.js*", (route) => route.abort()) });
    const rendered = await markup(blocked);
    assert.equal(rendered.length, 30 * 11 + 1);
    assert.deepEqual(await markup(await openLive(t, address)), rendered);
  }
});

test("marked fields are money, percentages and links, but only harmless links", async (t) => {
  const page = await openLive(t, "/suppliers/view");
  const row = (at) => page.locator(`tbody tr:nth-child(${at})`);
  await reads(row(1).locator("data, .datagrid-true"), ["-€765,432.50", "0.5%", "✓"]);
  const targets = (at) =>
    row(at)
      .locator("a")
      .evaluateAll((all) => all.map((link) => link.href));
  assert.deepEqual(await targets(1), ["https://example.com/1", "mailto:sales@example.com"]);
  assert.deepEqual(await targets(2), []);
  await page.getByRole("searchbox").fill("-€765,432.50");
  await shows(page, "suppliers", ["10001"]);
});

test("`lang` alone translates the page and the server's messages", async (t) => {
  for (const page of [await open(t, "/suppliers-de/view", NO_SCRIPT), await openLive(t, "/suppliers-de/view")]) {
    await reads(page.locator(".dt-info"), "1 bis 10 von 30");
    await page.getByRole("searchbox", { name: "Suchen" }).fill(range(100, 140).join(" "));
    await page.keyboard.press("Enter");
    await page.waitForURL(/140/);
    await eventually(async () => /höchstens 32 Wörter/.test(await page.locator(".datagrid-error").innerText()), true);
  }
});

test("Arabic runs from right to left, and a phone number does not", async (t) => {
  const page = await openLive(t, "/suppliers-ar/view");
  await reads(page.locator(".dtsb-add"), "إضافة شرط");
  const [first, second] = await page.locator("th").evaluateAll((all) => all.map((cell) => cell.offsetLeft));
  assert.ok(first > second);
  const [plus, lastDigit] = await page
    .getByText("+47 555 0004")
    .first()
    .evaluate(({ firstChild: text }) =>
      [0, text.length - 1].map((at) => {
        const letter = new Range();
        letter.setStart(text, at);
        letter.setEnd(text, at + 1);
        return letter.getBoundingClientRect().left;
      }),
    );
  assert.ok(plus < lastDigit);
});

test("long text is clamped until it has the focus, and squeezes no other column", async (t) => {
  const page = await openLive(t, "/suppliers/view");
  const tallest = () =>
    page.locator("tbody tr").evaluateAll((rows) => Math.max(...rows.map((row) => row.offsetHeight)));
  assert.ok((await tallest()) < 60);
  await page.locator("tbody tr:nth-child(3) .datagrid-long").last().focus();
  assert.ok((await tallest()) > 80);
});

test("a wide table takes the screen, keeps its headings in view, and starts each page at the top", async (t) => {
  const page = await openLive(t, "/wide/view?wide.size=50", { viewport: { width: 1920, height: 900 } });
  const region = page.getByRole("region", { name: "Wide" });
  assert.ok((await region.boundingBox()).width > 1800);
  await region.evaluate((box) => box.scrollTo(0, 900));
  assert.equal((await page.locator("thead").boundingBox()).y, (await region.boundingBox()).y);
  await page.getByRole("link", { name: "Next" }).click();
  await shows(page, "wide", range(51, 100));
  assert.equal(await region.evaluate((box) => box.scrollTop), 0);
});

test("on paper, every column fits and the controls are gone", async (t) => {
  const page = await openLive(t, "/wide/view", { viewport: { width: 1040, height: 700 } });
  await page.emulateMedia({ media: "print" });
  const { x, width } = await page.locator("th").last().boundingBox();
  assert.ok(x + width <= 1041, `${x + width}`);
  assert.equal(await page.locator("button:visible, input:visible").count(), 0);
});

test("on a phone, the notice that nothing matches is on the screen", async (t) => {
  const address = "/wide/view?wide.q=nothing";
  for (const page of [await open(t, address, { ...PHONE, ...NO_SCRIPT }), await openLive(t, address, PHONE)]) {
    const { x, width } = await page.getByText("No matching records found").boundingBox();
    assert.ok(x >= 0 && x + width <= 360, `${x} ${width}`);
  }
});

test("everything works by keyboard, and the focus stays in the table", async (t) => {
  const page = await openLive(t, "/people/view");
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  for (let tabs = 0; (await focused(page)) !== "Filter City"; tabs++) {
    assert.ok(tabs < 30);
    await press("Tab");
  }
  await press("Enter");
  await page.keyboard.type("zur");
  await reads(page.getByRole("dialog").locator("label bdi"), "Zürich");
  await press("Tab", "Space");
  await shows(page, "people", ["7", "46", "57"]);
  assert.ok(await page.getByRole("checkbox", { name: "Zürich" }).isChecked());
  await press("Escape");
  assert.equal(await focused(page), "Filter City");
  assert.equal(await page.locator("th[aria-sort]", { hasText: "City" }).count(), 0);

  await page.getByRole("button", { name: "Clear filters" }).press("Enter");
  await shows(page, "people", range(1, 10));
  assert.equal(await focused(page), "People");
  await page.getByRole("link", { name: "Next" }).press("Enter");
  await shows(page, "people", range(11, 20));
  assert.equal(await focused(page), "Next");

  await page.route("**/people", (route) => route.abort(), { times: 1 });
  await press("Enter");
  await page.getByRole("button", { name: "Try again" }).press("Enter");
  await shows(page, "people", range(21, 30));
  assert.equal(await focused(page), "People");
});

test("axe finds nothing serious with each control open", async (t) => {
  for (const colorScheme of ["light", "dark"]) {
    const page = await openLive(t, "/suppliers/view?suppliers.in.name=Acme&suppliers.size=3", { colorScheme });
    await setFilter(page, "Since", "Between", "2021-01-01", "2022-01-01");
    for (const title of colorScheme === "light" ? ["Name", "Phone", "Balance", "Approved", "Since"] : ["Name"]) {
      await panelOf(page, title);
      await assertAccessible(page, `${colorScheme} ${title}`);
    }
    await page.keyboard.press("Escape");
    await page.getByText("Columns").click();
    await assertAccessible(page, `${colorScheme} columns`);
  }
  const builder = await openLive(t, "/builder/view");
  await builder.locator(".dtsb-add").click();
  await setCriterion(builder, "Salary", "between", "1", "2");
  await shows(builder, "builder", []);
  await builder.locator(".dtsb-add").click();
  await builder.locator(".dtsb-right").last().click();
  await assertAccessible(builder, "SearchBuilder");
  await assertAccessible(await openLive(t, "/readings/view"), "Scroller");
  await assertAccessible(await openLive(t, "/presets/view?presets.filter.nobody=1"), "an error");
  const prepare = (page) => page.route("**/*.js*", (route) => route.abort());
  await assertAccessible(await open(t, "/presets/view?presets.q=oslo", { prepare }), "the server's table");
});
