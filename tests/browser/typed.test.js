// A TypeScript client that is generated from our OpenAPI description, and the guide's TanStack recipe.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";

import openapiTypescript, { astToString } from "openapi-typescript";

import { modules, root, startServer } from "./support/harness.js";

const project = mkdtempSync(path.join(tmpdir(), "datagrid-typed-"));
const write = (name, text) => writeFileSync(path.join(project, name), text);
let server, compiler;

before(async () => {
  server = await startServer();
  const get = async (address) => (await fetch(server.url + address)).text();
  write("api.d.ts", astToString(await openapiTypescript(JSON.parse(await get("/api/openapi.json")))));
  write("recipe.ts", readFileSync(path.join(root, "docs/guide.md"), "utf8").match(/```ts\n(.*?)```/s)[1]);
  // As literals, real replies must have every member that is described, and no other.
  write(
    "replies.ts",
    `import type { components } from "./api.js";
     ((${await get("/api/people/rows?size=60&facets=city,active")}) satisfies components["schemas"]["PersonGridReply"]);
     ((${await get("/api/7/parcels/rows?totals=true&facets=size")}) satisfies components["schemas"]["ParcelGridReply"]);`,
  );
  copyFileSync(path.join(import.meta.dirname, "support/typed-client.ts"), path.join(project, "client.ts"));
  symlinkSync(modules, path.join(project, "node_modules"));
  write("package.json", JSON.stringify({ type: "module" }));
  const compilerOptions = { strict: true, skipLibCheck: true, target: "es2022", module: "nodenext", types: [] };
  write("tsconfig.json", JSON.stringify({ compilerOptions }));
  compiler = spawnSync(path.join(modules, ".bin/tsc"), { cwd: project, encoding: "utf8" });
  Object.assign(globalThis, { location: new URL(server.url) });
});

after(() => (rmSync(project, { recursive: true }), server?.stop()));

const compiled = () => import(pathToFileURL(path.join(project, "client.js")));

test("the client, the recipe and real replies type-check, and mistakes do not", () => {
  assert.deepEqual([compiler.stdout, compiler.status], ["", 0]);
});

test("the generated client reads real replies", async () => {
  const { parcels, refusal } = await compiled();
  assert.deepEqual(await parcels(), {
    rows: [
      [2, "Very large", undefined],
      [1, "Small", "Q & A"],
    ],
    weight: 1.5,
    sizes: ["", "Small", "Very large"],
  });
  assert.match(await refusal(), /filter\.salary/);
});

test("the recipe drives a TanStack table", async () => {
  const people = JSON.parse(readFileSync(path.join(root, "tests/data/people.json"), "utf8"));
  const active = people.filter((person) => person.active).map(({ id }) => id);
  const ids = active.sort((one, other) => other - one).slice(5, 10);
  assert.deepEqual(await (await compiled()).secondPage(), { ids, pages: Math.ceil(active.length / 5) });
});
