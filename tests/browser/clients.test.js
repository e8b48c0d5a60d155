import assert from "node:assert/strict";
import { test } from "node:test";

import { mount } from "./support/clients.js";
import { harness } from "./support/harness.js";
import { cells, eventually, idsOf, people, range, shows } from "./support/table.js";

const open = harness();

const setups = [
  ["1.10", "in legacy mode", { sAjaxSource: "/people" }, /sEcho=/],
  ["2.x", "with GET", { ajax: "/people" }, /^GET .*draw=/],
  ["2.x", "with JSON", { ajax: { url: "/people", type: "POST", submitAs: "json" } }, /^POST .*"draw":/],
  ["3.x", "with GET", { ajax: "/people" }, /^GET .*draw=/],
  ["3.x", "with a form", { ajax: { url: "/people", type: "POST" } }, /^POST .*draw=/],
];

for (const [client, transport, options, wire] of setups) {
  test(`DataTables ${client} ${transport} pages, sorts and searches`, async (t) => {
    const page = await open(t, "/blank");
    const asked = page.waitForRequest((request) => new URL(request.url()).pathname === "/people");
    await mount(page, client, options);
    const request = await asked;
    assert.match(`${request.method()} ${request.url()} ${request.postData()}`, wire);
    await shows(page, "people", range(1, 10));

    await page.locator(".dt-paging-button, .paginate_button").getByText("3", { exact: true }).click();
    await shows(page, "people", range(21, 30));
    assert.equal((await cells(page, "people", 2))[2], "R&D <b>Team</b>");
    assert.equal(await page.locator("#people b").count(), 0);

    await page.locator("select").selectOption("25");
    await shows(page, "people", range(1, 25));

    await page.locator("th", { hasText: "Active" }).click();
    await page.locator("th", { hasText: "Salary" }).click({ modifiers: ["Shift"] });
    const sorted = people.toSorted((a, b) => a.active - b.active || a.salary - b.salary || a.id - b.id);
    await shows(page, "people", idsOf(sorted.slice(0, 25)));

    await page.locator("input[type=search]").pressSequentially("nunez jose");
    await shows(page, "people", ["5", "35", "6", "36"]);
    assert.match(await page.locator("#people_info").innerText(), /1 to 4 of 4 entries \(filtered from 60/);
  });
}

test("a client-side table loads every row with one request", async (t) => {
  const page = await open(t, "/blank");
  await mount(page, "3.x", { ajax: "/people", serverSide: false });
  await page.context().setOffline(true);
  await page.locator("select").selectOption("100");
  await shows(page, "people", range(1, 60));
  await page.locator("input[type=search]").fill("r&d");
  await eventually(() => cells(page, "people", 2), ["R&D <b>Team</b>", "R&D <b>Team</b>"]);
});
