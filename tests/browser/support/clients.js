// Pages that use a DataTables client directly, as an application with its own JavaScript would.

import path from "node:path";

import { modules } from "./harness.js";

const jquery = "jquery/dist/jquery.min.js";
const core3 = "datatables.net/js/dataTables.min.js";
const dateTime = "datatables.net-datetime/dist/dataTables.dateTime.min.js";

export const CLIENTS = {
  "1.10": [jquery, "datatables-1/js/jquery.dataTables.min.js"],
  "2.x": [jquery, "datatables-2/js/dataTables.min.js"],
  "3.x": [core3],
  searchBuilder: [core3, dateTime, "datatables.net-searchbuilder/js/dataTables.searchBuilder.min.js"],
  columnControl: [core3, "datatables.net-columncontrol/js/dataTables.columnControl.min.js"],
  searchPanes: [
    jquery,
    "datatables-2/js/dataTables.min.js",
    "select-3/js/dataTables.select.min.js",
    "searchpanes-2/js/dataTables.searchPanes.min.js",
  ],
};

/** Makes the table `#people` on a blank page, with the columns that the server describes. */
export async function mount(page, client, options) {
  await page.setContent('<!doctype html><table id="people"></table>');
  for (const script of CLIENTS[client]) await page.addScriptTag({ path: path.join(modules, script) });
  await page.evaluate(async (options) => {
    const columns = await (await fetch("/people/columns")).json();
    await new Promise((initComplete) => {
      const all = { serverSide: true, searchDelay: 0, columns, initComplete, ...options };
      if (window.jQuery) window.jQuery("#people").DataTable(all);
      else new DataTable("#people", all);
    });
  }, options);
  return page;
}
