// One server and one Chromium for a test file, and a page for each test.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import { after, before } from "node:test";

import { chromium } from "playwright-core";

export const root = path.resolve(import.meta.dirname, "../../..");
export const modules = path.join(root, "tests/browser/node_modules");

function findChromium() {
  const directories = process.env.PATH.split(path.delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const found =
    process.env.CHROMIUM ?? names.flatMap((name) => directories.map((at) => path.join(at, name))).find(existsSync);
  assert.ok(found, "no chromium on PATH: install it, or name it in CHROMIUM");
  return found;
}

export function launchChromium() {
  return chromium.launch({ executablePath: findChromium(), ignoreDefaultArgs: ["--hide-scrollbars"] });
}

export async function startServer({ flags = [], clientDirectory = modules } = {}) {
  const binary = path.resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/browser-server");
  assert.ok(existsSync(binary), `no ${binary}: run \`cargo build --workspace --all-features\``);
  const env = { ...process.env, DATAGRID_CLIENT_DIR: clientDirectory };
  const server = spawn(binary, flags, { env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(server, "exit");
  const [url] = await Promise.race([once(createInterface(server.stdout), "line"), exited]);
  assert.equal(typeof url, "string", "the server ended without a URL");
  return { url, stop: () => (server.kill(), exited) };
}

/** Returns `open`. An alert, an uncaught error or a breach of the Content-Security-Policy fails the test. */
export function harness(serverOptions) {
  let server, browser;
  before(async () => {
    server = await startServer(serverOptions);
    browser = await launchChromium();
  });
  after(() => Promise.all([server?.stop(), browser?.close()]));

  return async function open(test, address, { prepare, ...options } = {}) {
    const context = await browser.newContext({ baseURL: server.url, timezoneId: "UTC", ...options });
    context.setDefaultTimeout(20_000);
    const page = await context.newPage();
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("dialog", (dialog) => (faults.push(`alert: ${dialog.message()}`), dialog.dismiss()));
    page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()));
    test.after(async () => {
      await context.close();
      assert.deepEqual(faults, []);
    });
    await prepare?.(page);
    await page.goto(address);
    return page;
  };
}
