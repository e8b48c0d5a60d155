// Hands each table that the server rendered over to DataTables.

/** @type {WeakMap<Element, Promise<Api>>} */
const started = new WeakMap();

/** @param {Grid} grid */
function optionsFor(grid) {
  const { config, view } = grid;
  const { columns = [], columnDefs = [], ...theirs } = config.options;
  const sizes = new Set([10, 25, 50, 100, config.defaultSize, view.size]);
  const ours = {
    search: { search: view.search },
    serverSide: true,
    processing: true,
    autoWidth: config.scroller,
    searchDelay: TYPING_DELAY,
    language: tableLanguage(grid),
    formatNumber: (/** @type {number} */ count) => cappedCountText(grid, count),
    lengthMenu: [...sizes].filter((size) => size <= config.mostRows).sort((one, other) => one - other),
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
  const position = (/** @type {string} */ key) => config.columns.findIndex((column) => column.key === key);
  const sort = view.sort.length ? view.sort : defaultSort(grid);
  const linked = {
    order: sort.map(([key, direction]) => [position(key), direction]),
    ...(view.search && { search: { search: view.search } }),
    ...(view.page > 1 && { displayStart: (view.page - 1) * view.size }),
    ...(config.searchBuilder && {
      searchBuilder: { preDefined: remembered(grid).builder ?? theirs.searchBuilder?.preDefined ?? false },
    }),
  };
  const options = merge(merge(ours, theirs), linked);
  if (options.pageLength !== -1 || view.size !== config.defaultSize) options.pageLength = view.size;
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

/**
 * Names the controls that DataTables made, and keeps them out of a form around the table.
 * @param {Grid} grid
 */
function finishControls({ root, table, api }) {
  for (const control of root.querySelectorAll(".dt-search input, .dt-length select")) control.setAttribute("form", "");
  root.addEventListener("keydown", (event) => {
    const isOurs = event.target instanceof HTMLInputElement && !event.target.closest("tbody");
    if (event.key === "Enter" && isOurs) event.preventDefault();
  });
  Object.assign(table.parentElement ?? {}, { tabIndex: 0, role: "region", ariaLabel: table.ariaLabel });
  const scrolled = table.closest(".dt-scroll");
  if (scrolled) nameScrolledTable(scrolled, table, api);

  const box = root.querySelector(".dt-search input");
  if (!(box instanceof HTMLInputElement)) return;
  box.placeholder ||= box.labels?.[0]?.textContent?.replace(/[:\s]+$/, "") ?? "";
  // A draw caused by another control would erase text that is still waiting for `searchDelay`.
  // DataTables searches at once on mouseup, so send one.
  const searchNow = () => box.dispatchEvent(new MouseEvent("mouseup"));
  box.addEventListener("change", searchNow);
  box.addEventListener("keydown", ({ key }) => key === "Enter" && searchNow());
}

/**
 * Mends the roles of a table that DataTables has split into a head, a scrolling body and a foot.
 * The box around the parts stands for the table, so it takes the name.
 * @param {Element} whole @param {HTMLTableElement} body @param {Api} api
 */
function nameScrolledTable(whole, body, api) {
  whole.ariaLabel = body.ariaLabel;
  for (const part of whole.querySelectorAll("table")) {
    part.removeAttribute("aria-label");
    part.removeAttribute("aria-describedby");
  }
  for (const row of whole.querySelectorAll(":is(.dt-scroll-head, .dt-scroll-foot) tr")) row.role = "row";
  for (const heading of api.columns().header().toArray()) heading.role = "columnheader";
  for (const total of api.columns().footer().toArray()) total?.setAttribute("role", "cell");
  // The box that scrolls can have the focus, so it needs a role that a table allows.
  body.parentElement?.setAttribute("role", "rowgroup");
  body.tBodies[0].role = "none";
}

/**
 * Replaces the server's table with the live one. What the reader has typed into the server's form
 * moves over, and so does the focus.
 * @param {Grid} grid @param {HTMLElement} live
 */
function swapIn(grid, live) {
  const { root, api } = grid;
  const form = root.querySelector(".datagrid-form")?.shadowRoot;
  const [typed, ...boxes] = form?.querySelectorAll("input[part]") ?? [];
  const isTyping = typed && form?.activeElement === typed;
  keepingFocus(grid, () => {
    root.querySelectorAll(":scope > .datagrid-static").forEach((part) => part.remove());
    live.className = "datagrid-live";
  });
  live.querySelector(".dt-layout-table")?.before(chipBar(grid), ...root.querySelectorAll(".datagrid-error"));
  if (!(typed instanceof HTMLInputElement)) return;

  let { conditions } = grid.view;
  for (const { name, value, defaultValue } of /** @type {HTMLInputElement[]} */ (boxes)) {
    if (value === defaultValue) continue;
    const key = name.slice(`${grid.table.id}.filter.`.length);
    conditions = conditions.filter((known) => !isSame(known, { rule: "filter", key, value: defaultValue }));
    if (value.trim()) conditions.push({ rule: "filter", key, value });
  }
  const hasTyped = typed.value !== typed.defaultValue;
  if (hasTyped) api.search(typed.value);
  const box = live.querySelector(".dt-search input");
  if (isTyping && box instanceof HTMLInputElement) {
    if (hasTyped) box.value = typed.value;
    box.focus();
    box.setSelectionRange(typed.selectionStart, typed.selectionEnd);
  }
  if (hasTyped || conditions !== grid.view.conditions) setConditions(grid, conditions);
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
  const url = ajax.url ?? config.url;
  /** @type {Grid} */
  const grid = {
    root,
    table,
    config,
    texts: { ...config.texts, ...language?.datagrid },
    ajax,
    url,
    api: /** @type {any} */ (null),
    view: readView(config, config.query),
    history: { mode: "replace", editor: null, row: 0 },
    latest: { url, selection: {} },
    numbers: { filter: "", capped: [], cap: 0 },
    totals: new Map(),
    builderLists: {},
  };
  grids.set(table, grid);
  addHeaderAndFooter(grid);

  let firstRow = remembered(grid).row ?? (grid.view.page - 1) * grid.view.size;
  grid.history.row = firstRow;
  const events = DataTable.Dom.s(table);
  events.on("stateSaveParams.dt", (/** @type {Event} */ _, /** @type {Json} */ __, /** @type {Json} */ saved) => {
    saved.datagrid = conditionPairs(grid.view.conditions);
  });
  events.on("stateLoadParams.dt", (/** @type {Event} */ _, /** @type {Json} */ settings, /** @type {Json} */ saved) => {
    if (!settings.initDone && config.query.length > 0) {
      // The URL overrides the saved state. Only the saved state of the columns is kept.
      for (const key of Object.keys(saved)) if (key !== "columns") delete saved[key];
    }
    if (saved.datagrid) grid.view.conditions = readView(config, saved.datagrid).conditions;
    if (settings.initDone) return;
    if (saved.length > config.mostRows) saved.length = config.defaultSize;
    firstRow = saved.scroller?.topRow ?? firstRow;
    delete saved.scroller;
  });

  return new Promise((resolve) => {
    events.on("init.dt", (/** @type {Event} */ _, /** @type {{api: Api}} */ { api }) =>
      // The microtask makes this run after the extensions' own listeners.
      queueMicrotask(() => {
        finishControls(grid);
        followLinks(grid);
        if (config.searchBuilder) labelBuilder(grid);
        addSelection(grid);
        swapIn(grid, live);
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

/**
 * Resolves to a table's current view as a readable query, without the table's id.
 * @param {string} id
 */
async function query(id) {
  const grid = grids.get((await table(id)).table().node());
  return grid ? queryOf(grid) : "";
}

// A page with two fragments may load this script twice, so initialise only once.
if (!Object.hasOwn(window, "datagrid")) {
  Object.assign(window, { datagrid: { table, query, scrollToRow, start } });
  if (DataTable) extendDataTables();
  loaded.then(() => start());
}
