import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { harness, modules, root } from "./support/harness.js";
import { live, range, shows } from "./support/table.js";

const open = harness({ clientDirectory: "" });
const read = (...parts) => readFileSync(path.join(...parts));
const manifest = (name) => JSON.parse(read(modules, name, "package.json"));

test("the pinned versions and integrity hashes are those of the npm packages", () => {
  const source = String(read(root, "datagrid/src/page/client.rs"));
  const pins = [...source.matchAll(/package: "(.+?)",\s+version: "(.+?)",\s+path: "(.+?)",\s+integrity: "(.+?)"/g)];
  assert.equal(pins.length, Number(source.match(/CLIENT: \[\w+; (\d+)\]/)[1]));
  for (const [, name, version, file, integrity] of pins) {
    assert.equal(version, manifest(name).version, name);
    assert.equal(manifest(name).license, "MIT", name);
    assert.equal(
      integrity,
      `sha384-${createHash("sha384")
        .update(read(modules, name, file))
        .digest("base64")}`,
      file,
    );
  }
});

test("the page loads the client from a stand-in for the CDN, under the documented policy", async (t) => {
  const cdn = "https://cdn.jsdelivr.net";
  const policy = `default-src 'self'; img-src 'self' data:; script-src 'self' ${cdn}; style-src 'self' ${cdn}`;
  const prepare = async (page) => {
    await page.route("**/view", async (route) => {
      const response = await route.fetch();
      await route.fulfill({ response, headers: { ...response.headers(), "content-security-policy": policy } });
    });
    await page.route(`${cdn}/**`, (route) => {
      const [, name, file] = route
        .request()
        .url()
        .match(/npm\/(.+?)@[\d.]+\/(.+)/);
      return route.fulfill({ path: path.join(modules, name, file), headers: { "Access-Control-Allow-Origin": "*" } });
    });
  };
  const page = await live(await open(t, "/builder/view", { prepare }));
  await shows(page, "builder", range(1, 10));
  assert.equal(await page.locator(`:is([src^="${cdn}"], [href^="${cdn}"])[integrity]`).count(), 8);
});

test("the install command in the docs names the pinned versions", () => {
  const source = String(read(root, "datagrid/src/page/client.rs"));
  const pinned = [...source.matchAll(/package: "(.+?)",\s+version: "(.+?)"/g)].map(
    ([, name, version]) => `${name}@${version}`,
  );
  assert.deepEqual(new Set(String(read(root, "docs/page.md")).match(/datatables\.net[\w-]*@[\d.]+/g)), new Set(pinned));
});
