import assert from "node:assert/strict";
import { test } from "node:test";

import { harness } from "./support/harness.js";
import { cells, eventually, heading, live, panelOf, range, reads, tick } from "./support/table.js";

const open = harness({ flags: ["--million"] });
const ROWS = 1_000_000;
const ROW_HEIGHT = 40;

/** The ids in view, or nothing while the table is waiting or the view has a gap. */
const inView = (page) =>
  page.locator(".dt-scroll-body").evaluate(async (body) => {
    await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
    const top = body.getBoundingClientRect().top;
    const bottom = top + body.clientHeight;
    const rows = [...body.querySelectorAll("tbody tr")].map((row) => [
      row.cells[0].textContent,
      row.getBoundingClientRect(),
    ]);
    const isFilled = rows[0][1].top <= top + 1 && rows.at(-1)[1].bottom >= bottom - 1;
    const isWaiting = document.querySelector(".dt-processing").checkVisibility();
    const seen = rows.filter(([, box]) => box.bottom > top + 2 && box.top < bottom - 2);
    return isFilled && !isWaiting ? seen.map(([id]) => Number(id)) : [];
  });

/** Waits for `row` to be the first in view, with its neighbours in sequence and few rows in the DOM. */
async function topIs(page, row, id = "readings") {
  await eventually(async () => (await inView(page))[0], row);
  const loaded = await cells(page, id);
  assert.deepEqual(loaded, range(Number(loaded[0]), Number(loaded.at(-1))));
  assert.ok(loaded.length < 200, `${loaded.length} rows in the DOM`);
}

async function settledTop(page, isRight) {
  let top;
  await eventually(async () => isRight((top = (await inView(page))[0])) || top, true);
  return top;
}

const scrollBy = (page, rows) =>
  page.locator(".dt-scroll-body").evaluate((body, pixels) => body.scrollBy(0, pixels), rows * ROW_HEIGHT);

async function goTo(page, row) {
  await page.getByLabel("Go to row").fill(String(row));
  await page.keyboard.press("Enter");
}

test("the right rows show at the top, after a drag to the middle, on the way back up and at the end", async (t) => {
  const page = await live(await open(t, "/readings/view"));
  const replies = [];
  page.on("requestfinished", (request) => replies.push(request.response().then((response) => response.json())));
  await topIs(page, 1);
  await page.locator(".dt-scroll-body").hover();
  for (let top = 6; top < 100; top += 5) {
    await page.mouse.wheel(0, 5 * ROW_HEIGHT);
    await topIs(page, top);
  }

  const { x, y, width, height } = await page.locator(".dt-scroll-body").boundingBox();
  await page.mouse.move(x + width - 7, y + 22);
  await page.mouse.down();
  await page.mouse.move(x + width - 7, y + height / 2, { steps: 4 });
  // The browser scrolls a frame after the move, and drops that step if the button is already up.
  const isHalfway = (body) => body.scrollTop / body.scrollHeight > 0.45;
  await eventually(() => page.locator(".dt-scroll-body").evaluate(isHalfway), true);
  await page.mouse.up();
  const middle = await settledTop(page, (top) => Math.abs(top - ROWS / 2) < ROWS / 25);
  for (let top = middle - 8; top > middle - 100; top -= 8) {
    await scrollBy(page, -8);
    await topIs(page, top);
  }

  await page.locator(".dt-scroll-body").click();
  await page.keyboard.press("End");
  await eventually(async () => (await inView(page)).at(-1), ROWS);
  await page.keyboard.press("Home");
  await topIs(page, 1);
  assert.deepEqual(
    (await Promise.all(replies)).filter((reply) => reply.searchPanes),
    [],
  );
});

test("scrolling on from a jump reaches the first row and the last", async (t) => {
  const page = await live(await open(t, "/readings/view"));
  await goTo(page, 361);
  await topIs(page, 361);
  for (let top = 301; top >= 1; top -= 60) {
    await scrollBy(page, -60);
    await topIs(page, top);
  }
  await goTo(page, ROWS - 380);
  await topIs(page, ROWS - 380);
  for (let top = ROWS - 320; top <= ROWS - 20; top += 60) {
    await scrollBy(page, 60);
    await topIs(page, top);
  }
  await scrollBy(page, 20);
  await eventually(async () => (await inView(page)).at(-1), ROWS);
});

test("a fast wheel skips no rows, and a jump of the scrollbar is scaled", async (t) => {
  const page = await live(await open(t, "/readings/view"));
  await goTo(page, 300_000);
  await topIs(page, 300_000);
  await page.locator(".dt-scroll-body").hover();
  await page.mouse.wheel(0, 50 * ROW_HEIGHT);
  await topIs(page, 300_050);
  await page.locator(".dt-scroll-body").evaluate((body) => body.scrollTo(0, body.scrollHeight));
  await eventually(async () => (await inView(page)).at(-1), ROWS);
});

test("the control and the API go to an exact row, near or far", async (t) => {
  const page = await live(await open(t, "/readings/view"));
  for (const row of [654_321, 654_325, 654_600, 3]) {
    await goTo(page, row);
    await topIs(page, row);
  }
  await page.evaluate(() => datagrid.scrollToRow("readings", 123_456));
  await topIs(page, 123_456);
  await eventually(async () => (await page.locator(".dt-info").innerText()).split(" to ")[0], "Showing 123,456");
  await goTo(page, 2 * ROWS);
  await eventually(async () => (await inView(page)).at(-1), ROWS);
});

test("the position is restored, and a link's page counts for more", async (t) => {
  const page = await live(await open(t, "/readings/view"));
  await goTo(page, 777_777);
  await topIs(page, 777_777);
  for (let reloads = 0; reloads < 2; reloads++) {
    await page.reload();
    await topIs(await live(page), 777_777);
  }
  await page.goto("/readings/view?readings.page=5001");
  await topIs(await live(page), 50_001);
});

test("a new order or filter starts at the top, and a reload of the rows does not", async (t) => {
  const page = await live(await open(t, "/readings/view"));
  await goTo(page, 400_000);
  await topIs(page, 400_000);
  await page.evaluate(async () => {
    const table = await datagrid.table("readings");
    await new Promise((drawn) => table.ajax.reload(drawn, false));
  });
  await topIs(page, 400_000);
  await heading(page, "ID").click();
  await topIs(page, 1);
  await heading(page, "ID").click();
  await topIs(page, ROWS);
  await tick(page, "Sensor", "Sensor 2");
  await topIs(page, 500_000);
  await goTo(page, 100_001);
  await topIs(page, 400_000);
});

test("the table shrinks to a short result, and grows back", async (t) => {
  const page = await live(await open(t, "/readings/view"));
  await goTo(page, 600_000);
  await topIs(page, 600_000);
  const filter = await panelOf(page, "ID");
  await filter.locator("input").first().fill("77");
  await eventually(() => inView(page), [77]);
  await filter.locator("input").first().fill("0");
  await reads(page.locator("td.dt-empty"), "No matching records found");
  await page.getByRole("button", { name: "Clear filters" }).click();
  await topIs(page, 1);
  await scrollBy(page, 5);
  await topIs(page, 6);
});

test("a failed window keeps the place", async (t) => {
  const page = await live(await open(t, "/readings/view"));
  await page.route("**/readings", (route) => route.abort(), { times: 1 });
  await goTo(page, 250_000);
  await page.getByRole("button", { name: "Try again" }).click();
  await topIs(page, 250_000);
});

test("a window stays within the row limit, however tall the screen grows", async (t) => {
  const lengths = [];
  const prepare = (page) =>
    page.on("request", (request) => request.method() === "POST" && lengths.push(request.postDataJSON().length));
  const page = await live(await open(t, "/limited/view", { prepare, viewport: { width: 800, height: 500 } }));
  await topIs(page, 1, "limited");
  await page.setViewportSize({ width: 800, height: 3000 });
  await goTo(page, 5000);
  await topIs(page, 5000, "limited");
  assert.equal(Math.max(...lengths), 60);
  await reads(page.getByRole("alert", { includeHidden: true }), "");
});
