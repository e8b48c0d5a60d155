import assert from "node:assert/strict";
import { test } from "node:test";

import { mount } from "./support/clients.js";
import { harness } from "./support/harness.js";
import { eventually, filterOf, idsWhere, people, range, setCriterion, shows } from "./support/table.js";

const open = harness();

const ENCODINGS = {
  "a form": { url: "/people", type: "POST" },
  JSON: { url: "/people", type: "POST", submitAs: "json" },
};

for (const [encoding, ajax] of Object.entries(ENCODINGS)) {
  const withBuilder = async (t) => {
    const options = {
      ajax: { ...ajax, data: { facets: "searchBuilder" } },
      paging: false,
      layout: { top1: "searchBuilder" },
    };
    const page = await mount(await open(t, "/blank"), "searchBuilder", options);
    await page.locator(".dtsb-add").click();
    return page;
  };

  test(`SearchBuilder with ${encoding} finds typed values with & and accents`, async (t) => {
    const page = await withBuilder(t);
    await setCriterion(page, "Name", "starts", "R&D <b");
    await shows(page, "people", ["23", "53"]);
    await setCriterion(page, "Name", "contains", "Zoë Simões");
    await shows(page, "people", ["7", "37"]);
    await setCriterion(page, "Salary", "between", "999.99", "1000.5");
    await shows(
      page,
      "people",
      idsWhere(({ salary }) => salary >= 999.99 && salary <= 1000.5),
    );
  });

  test(`SearchBuilder with ${encoding} lists options and nests groups`, async (t) => {
    const page = await withBuilder(t);
    await setCriterion(page, "City", "=", { pick: "São Paulo" });
    await shows(
      page,
      "people",
      idsWhere(({ city }) => city === "São Paulo"),
    );

    await page.locator(".dtsb-add").click();
    await page.locator(".dtsb-right").last().click();
    await setCriterion(page, "Salary", "<", "3000");
    await shows(page, "people", ["55"]);
    const inner = page.locator(".dtsb-group .dtsb-group");
    await inner.locator(".dtsb-add").click();
    await setCriterion(page, "Name", "starts", "Bo");
    await shows(page, "people", []);
    await inner.locator(".dtsb-logic").click();
    await shows(page, "people", ["55", "60"]);
  });

  const withControls = async (t) => {
    const control = (content, targets) => ({ targets, columnControl: [[content]] });
    const columnDefs = [
      control("searchText", 1),
      control("searchList", [3, 6]),
      control("searchNumber", 4),
      control("searchDateTime", 5),
    ];
    return mount(await open(t, "/blank"), "columnControl", { ajax, paging: false, columnDefs });
  };

  test(`ColumnControl with ${encoding} applies each logic`, async (t) => {
    const page = await withControls(t);
    const logics = {
      Name: [
        "name",
        "ann lee",
        { contains: (name) => /Ann Lee|Lee Ann/.test(name), notContains: (name) => name !== "Ann Lee" },
      ],
      Salary: [
        "salary",
        "2500",
        {
          equal: (salary) => +salary === 2500,
          notEqual: (salary) => +salary !== 2500,
          greater: (salary) => salary > 2500,
          greaterOrEqual: (salary) => salary >= 2500,
          less: (salary) => salary < 2500,
          lessOrEqual: (salary) => salary <= 2500,
          empty: () => false,
          notEmpty: () => true,
        },
      ],
      Hired: [
        "hired",
        "2020-11-10",
        {
          equal: (day) => day === "2020-11-10",
          greater: (day) => day > "2020-11-10",
          less: (day) => day < "2020-11-10",
        },
      ],
    };
    for (const [title, [key, value, predicates]] of Object.entries(logics)) {
      const filter = await filterOf(page, title);
      await filter.locator("input").fill(value);
      for (const [logic, holds] of Object.entries(predicates)) {
        await filter.locator("select").selectOption(logic);
        await shows(
          page,
          "people",
          idsWhere((person) => holds(person[key])),
        );
      }
      await filter.locator(".dtcc-search-clear").click();
      await shows(page, "people", range(1, 60));
    }

    const filter = await filterOf(page, "Name");
    for (const [logic, value, ids] of [
      ["starts", "lee", ["2", "32"]],
      ["ends", "lee", ["1", "31"]],
      ["equal", "bo", ["30", "60"]],
    ]) {
      await filter.locator("select").selectOption(logic);
      await filter.locator("input").fill(value);
      await shows(page, "people", ids);
    }
  });

  test(`ColumnControl with ${encoding} filters by lists, NULL included`, async (t) => {
    const page = await withControls(t);
    const cities = await filterOf(page, "City");
    await cities.getByRole("button", { name: "Zürich" }).click();
    await shows(page, "people", ["7", "46", "57"]);
    await cities.getByRole("button", { name: "Empty" }).click();
    await shows(
      page,
      "people",
      idsWhere(({ city }) => !city || city === "Zürich"),
    );
    await (await filterOf(page, "Active")).getByRole("button", { name: "false" }).click();
    await shows(
      page,
      "people",
      idsWhere(({ city, active }) => (!city || city === "Zürich") && !active),
    );
  });
}

async function withPanes(t, searchPanes) {
  const columnDefs = [
    { targets: [3, 6], searchPanes: { show: true } },
    { targets: "_all", searchPanes: { show: false } },
  ];
  const options = { ajax: ENCODINGS["a form"], paging: false, columnDefs, layout: { top1: { searchPanes } } };
  const page = await mount(await open(t, "/blank"), "searchPanes", options);
  const option = (label) => page.locator(".dtsp-nameCont", { has: page.getByText(label, { exact: true }) });
  const count = (label, expected) => eventually(() => option(label).locator(".dtsp-pill").allTextContents(), expected);
  return { page, option, count };
}

const howMany = (predicate) => String(people.filter(predicate).length);

test("SearchPanes counts its options, and selects NULL and false", async (t) => {
  const { page, option, count } = await withPanes(t, {});
  await count("Zürich", ["3"]);
  await count("Empty", [howMany(({ city }) => !city)]);
  await option("Empty").click();
  await shows(
    page,
    "people",
    idsWhere(({ city }) => !city),
  );
  await option("false").click();
  await shows(
    page,
    "people",
    idsWhere(({ city, active }) => !city && !active),
  );
});

test("SearchPanes cascades", async (t) => {
  const { page, option, count } = await withPanes(t, { cascadePanes: true });
  await count("Москва", ["3"]);
  await option("false").click();
  await shows(
    page,
    "people",
    idsWhere(({ active }) => !active),
  );
  await count("Zürich", ["1"]);
  await count("Москва", []);
  await count("true", [howMany(({ active }) => active)]);
});

test("SearchPanes shows counts beside totals", async (t) => {
  const { page, option, count } = await withPanes(t, { viewTotal: true });
  await option("true").click();
  await shows(
    page,
    "people",
    idsWhere(({ active }) => active),
  );
  await count("Zürich", ["2 (3)"]);
  assert.equal(await option("Москва").count(), 1);
});
