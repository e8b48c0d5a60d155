// Downloads an export, and reads it.

import { readFile } from "node:fs/promises";

export async function exported(page, format) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: format }).click(),
  ]);
  return { name: download.suggestedFilename(), text: await readFile(await download.path(), "utf8") };
}

export const firstFields = (csv) =>
  csv
    .trim()
    .split("\r\n")
    .map((line) => line.split(",")[0]);
