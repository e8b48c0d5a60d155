// Hands each table that the server rendered over to DataTables.

/** @type {WeakMap<Element, Promise<Api>>} */
const started = new WeakMap();

/** @param {Grid} grid */
function optionsFor(grid) {
  const { config } = grid;
  const { columns = [], columnDefs = [], ...theirs } = config.options;
  // The default order may use a column that clients cannot sort by. Send no order in that case, so
  // that the server applies its default in full.
  const order = config.order.every(([index]) => config.columns[index].orderable) ? config.order : [];
  const rendered = { order, search: { search: config.search }, displayStart: config.start };
  const ours = {
    ...rendered,
    serverSide: true,
    processing: true,
    autoWidth: config.scroller,
    lengthMenu: [10, 25, 50, 100].filter((length) => length <= config.mostRows),
    columns: config.columns.map(({ key }, index) => ({ name: key, ...columns[index] })),
    // DataTables gives priority to earlier definitions, so the page's own come first.
    columnDefs: [...columnDefs, ...config.columns.map((column, index) => columnDefinition(grid, column, index))],
    layout: {
      topStart: ["search", "datagridClear"],
      topEnd: ["datagridColumns", "datagridExports"],
      bottomStart: "info",
      bottomEnd: config.scroller ? "datagridGoToRow" : ["pageLength", "paging"],
      ...(config.searchBuilder && { top1: "searchBuilder" }),
    },
    ...(config.scroller && { scrollX: true, scrollY: "max(100vh - 19rem, 15rem)", scrollCollapse: true }),
    ...(config.searchBuilder && {
      searchBuilder: {
        columns: config.columns.flatMap((column, index) => (column.searchable ? [index] : [])),
        conditions: { string: equalityConditions(), num: equalityConditions() },
      },
    }),
  };
  const options = merge(merge(ours, theirs), config.linked ? rendered : {});
  if (options.pageLength !== -1) options.pageLength = config.length;
  return config.scroller ? merge(options, scrollerOptions(config, options)) : options;
}

/**
 * Adds the heading row and the row of totals. If ColumnControl created the headings, they would be
 * `td` elements.
 * @param {Grid} grid
 */
function addHeaderAndFooter({ config, table, texts, totals }) {
  const headings = config.columns.map(() => element("th", { scope: "col" }));
  table.createTHead().append(element("tr", {}, ...headings));
  if (Object.keys(config.totals).length === 0) return;
  const row = table.createTFoot().insertRow();
  for (const column of config.columns) {
    const cell = row.insertCell();
    if (!Object.hasOwn(config.totals, column.key)) continue;
    const value = element("span");
    cell.append(element("small", {}, texts[config.totals[column.key]]), " ", value);
    totals.set(column, value);
  }
}

/** @param {HTMLElement} container */
function finishSearchBox(container) {
  const box = container.querySelector(".dt-search input");
  if (!(box instanceof HTMLInputElement)) return;
  box.placeholder ||= box.labels?.[0]?.textContent?.replace(/[:\s]+$/, "") ?? "";
  // A draw caused by another control would erase text that is still waiting for `searchDelay`.
  // DataTables searches at once on mouseup, so send one.
  box.addEventListener("change", () => box.dispatchEvent(new MouseEvent("mouseup")));
}

/**
 * Starts DataTables on one table. The server's rows stay visible until DataTables has drawn its
 * own.
 * @param {HTMLElement} root
 * @returns {Promise<Api>}
 */
function takeOver(root) {
  /** @type {Config} */
  const config = JSON.parse(root.dataset.datagrid ?? "");
  const rendered = /** @type {HTMLTableElement} */ (root.querySelector("table"));
  const table = element("table", { id: rendered.id, className: rendered.className, ariaLabel: rendered.ariaLabel });
  rendered.removeAttribute("id");
  const live = element("div", { className: "datagrid-starting" }, table);
  root.append(live);

  const detail = { id: table.id, options: config.options };
  root.dispatchEvent(new CustomEvent("datagrid:options", { bubbles: true, detail }));
  const { ajax = {}, language } = config.options;
  const texts = { ...TEXTS, ...language?.datagrid };
  const url = ajax.url ?? config.url;
  const latest = { url, selection: {} };
  /** @type {Grid} */
  const grid = { root, table, config, texts, ajax, url, latest, totals: new Map(), partialFacets: [], builderLists: {} };
  grids.set(table, grid);
  addHeaderAndFooter(grid);

  let firstRow = config.start;
  const events = DataTable.Dom.s(table);
  events.on("stateLoadParams.dt", (/** @type {Event} */ _, /** @type {Json} */ settings, /** @type {Json} */ saved) => {
    if (settings.initDone) return;
    if (config.linked) {
      // The URL overrides the saved state. Only the saved state of the columns is kept.
      for (const key of Object.keys(saved)) if (key !== "columns") delete saved[key];
    }
    if (saved.length > config.mostRows) saved.length = config.length;
    firstRow = saved.scroller?.topRow ?? firstRow;
    delete saved.scroller;
  });

  return new Promise((resolve) => {
    events.on("init.dt", (/** @type {Event} */ _, /** @type {{api: Api}} */ { api }) =>
      // The microtask makes this run after the extensions' own listeners.
      queueMicrotask(() => {
        root.querySelectorAll(":scope > .datagrid-static").forEach((part) => part.remove());
        live.className = "datagrid-live";
        finishSearchBox(live);
        live.querySelector(".dt-layout-table")?.before(...root.querySelectorAll(".datagrid-error"));
        if (config.scroller) steerScroller(grid, api, firstRow);
        resolve(api);
      }),
    );
    const send = transport(grid);
    const api = new DataTable(table, { ...optionsFor(grid), ajax: send });
    // `ajax.url(url)` assigns to this setting, which would put DataTables' transport in place of
    // ours.
    Object.defineProperty(api.settings()[0], "ajax", {
      get: () => send,
      set: (value) => {
        if (typeof value === "string") grid.url = value;
      },
    });
  });
}

/**
 * Takes over the tables within `parent` that are still as the server rendered them.
 * @param {ParentNode} parent
 */
function start(parent = document) {
  // Without the client, the server's table keeps working.
  if (!DataTable) return;
  for (const root of /** @type {NodeListOf<HTMLElement>} */ (parent.querySelectorAll("[data-datagrid]"))) {
    if (!started.has(root)) started.set(root, (async () => takeOver(root))());
  }
}

function extendDataTables() {
  for (const [name, create] of Object.entries(FEATURES)) {
    DataTable.feature.register(name, (/** @type {{table: Node, api: Api}} */ { table, api }) => {
      const grid = grids.get(table);
      return grid ? create(grid, api) : null;
    });
  }
  const content = DataTable.ColumnControl?.content;
  if (content) content.datagridList = { defaults: content.searchList.defaults, init: createList };
  // The error mode is global, so pass the errors of other tables on to the previous mode.
  const mode = DataTable.ext.errMode;
  /** @param {{table: Node} | null} settings @param {number} note @param {string} message */
  DataTable.ext.errMode = (settings, note, message) => {
    const grid = settings && grids.get(settings.table);
    if (grid) showError(grid, message);
    else if (typeof mode === "function") mode(settings, note, message);
    else if (mode === "alert") alert(message);
    else if (mode === "throw") throw new Error(message);
  };
}

/**
 * Resolves after the page's own deferred scripts have run, so that they can add their listeners
 * first.
 */
const loaded = new Promise((resolve) => {
  if (document.readyState === "complete") resolve(null);
  document.addEventListener("DOMContentLoaded", resolve);
  window.addEventListener("load", resolve);
});

/** Resolves to a table's DataTables API after its first draw. @param {string} id */
async function table(id) {
  await loaded;
  const root = document.getElementById(id)?.closest("[data-datagrid]");
  const api = root && started.get(root);
  if (!api) throw new Error(`datagrid: no table with the id "${id}" has been started`);
  return api;
}

/** @param {string} id @param {number} row Counts from 1, as the table's own text does. */
async function scrollToRow(id, row) {
  const { scrollTo } = grids.get((await table(id)).table().node()) ?? {};
  if (!scrollTo) throw new Error(`datagrid: the table "${id}" has no scroller`);
  scrollTo(row - 1);
}

// A page with two fragments may load this script twice, so initialise only once.
if (!Object.hasOwn(window, "datagrid")) {
  Object.assign(window, { datagrid: { table, scrollToRow, start } });
  if (DataTable) extendDataTables();
  loaded.then(() => start());
}
