// Hands each table that the server rendered over to DataTables.

/**
 * @typedef {import("datatables.net").Api<any>} Api
 * @typedef {Record<string, any>} Json
 *
 * @typedef {object} Column One entry of the `/columns` route.
 * @property {string} key
 * @property {string} title
 * @property {string} kind
 * @property {boolean} nullable
 * @property {boolean} searchable
 * @property {boolean} orderable
 * @property {boolean} facet
 *
 * @typedef {object} Config Written by `config.rs`.
 * @property {string} url
 * @property {Column[]} columns
 * @property {boolean} escaped Whether the server has escaped the text that it sends.
 * @property {string[]} markup The keys of the `html` columns.
 * @property {[number, string][]} order
 * @property {string} search
 * @property {number} start
 * @property {number} length
 * @property {boolean} linked Whether the page's URL names a search, an order or a page.
 * @property {number} mostRows
 * @property {Record<string, "sum" | "average" | "min" | "max">} totals
 * @property {{extension: string, url: string}[]} exports
 * @property {boolean} columnFilters
 * @property {boolean} searchBuilder
 * @property {boolean} scroller
 * @property {Record<string, string>} headers
 * @property {Json} options
 *
 * @typedef {object} Grid One table on the page.
 * @property {HTMLElement} root
 * @property {HTMLTableElement} table
 * @property {Config} config
 * @property {typeof TEXTS} texts
 * @property {{url?: string, headers?: Record<string, string>, data?: Json | Function}} ajax The user's option.
 * @property {Map<Column, HTMLElement>} totals
 * @property {Json} selection The filters and the order of the latest request.
 * @property {(row: number) => void} [scrollTo] Counts from 0.
 */

/** Each can be replaced under `language.datagrid`. */
const TEXTS = {
  average: "Average",
  clear: "Clear filters",
  columns: "Columns",
  exportBroken: "The download broke off, so nothing was saved.",
  failed: "The server sent an unexpected answer (status _STATUS_).",
  filter: "Filter _TITLE_",
  goToRow: "Go to row",
  max: "Max",
  min: "Min",
  offline: "The server could not be reached.",
  retry: "Try again",
  sum: "Sum",
};
const NUMBERS = ["integer", "float", "decimal"];
const DATES = ["date", "datetime", "timestamp"];

/** The pinned client and its extensions, whose own types leave out the parts used here. @type {any} */
const DataTable = Reflect.get(window, "DataTable");
/** @type {WeakMap<Node, Grid>} */
const grids = new WeakMap();
/** @type {WeakMap<Element, Promise<Api>>} */
const started = new WeakMap();

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Json} [properties]
 * @param {(Node | string)[]} children
 */
function element(tag, properties, ...children) {
  const created = document.createElement(tag);
  Object.assign(created, properties);
  created.append(...children);
  return created;
}

/** @param {string} label @param {(event: MouseEvent) => void} onclick */
function button(label, onclick) {
  return element("button", { type: "button", className: "datagrid-button", onclick }, label);
}

/** Objects merge key by key. Anything else replaces. @param {Json} ours @param {Json} theirs @returns {Json} */
function merge(ours, theirs) {
  const isObject = DataTable.util.is.plainObject;
  const merged = Object.entries(theirs).map(([key, value]) => [
    key,
    isObject(value) && isObject(ours[key]) ? merge(ours[key], value) : value,
  ]);
  return { ...ours, ...Object.fromEntries(merged) };
}

/** @param {string} html */
function textOf(html) {
  return new DOMParser().parseFromString(html, "text/html").body.textContent ?? "";
}

/** Text from the server, escaped exactly once. @param {Config} config @param {string} text @returns {string} */
function htmlOf(config, text) {
  return config.escaped ? text : DataTable.util.escapeHtml(text);
}

// Columns

/** @param {Config} config @param {Column} column @param {unknown} value */
function cellHtml(config, column, value) {
  if (value === null || value === undefined) return "";
  if (column.kind === "display" || config.markup.includes(column.key)) return String(value);
  if (column.kind === "json" && !config.escaped) return htmlOf(config, JSON.stringify(value));
  return htmlOf(config, Array.isArray(value) ? value.join(", ") : String(value));
}

/** @param {Column} column */
function filterFor(column) {
  // A list that is not hidable keeps its options when a reply has none for it.
  if (column.facet) return { extend: "searchList", hidable: false };
  if (column.kind === "boolean") {
    const values = column.nullable ? [true, false, null] : [true, false];
    const options = values.map((value) => ({ label: String(value ?? ""), value }));
    return { extend: "searchList", options, search: false, select: false };
  }
  if (DATES.includes(column.kind)) return "searchDateTime";
  return NUMBERS.includes(column.kind) || column.kind === "time" ? "searchNumber" : "searchText";
}

/** @param {Grid} grid @param {Column} column @param {number} index */
function columnDefinition({ config, texts }, column, index) {
  const title = htmlOf(config, column.title);
  const isFigure = [...NUMBERS, ...DATES, "time"].includes(column.kind);
  const text = texts.filter.replace("_TITLE_", () => title);
  const dropdown = {
    extend: "dropdown",
    icon: "search",
    iconActive: "searchActive",
    text,
    content: [filterFor(column)],
  };
  return {
    ...column,
    targets: index,
    title,
    className: isFigure ? "datagrid-figure" : "datagrid-text",
    render: (/** @type {unknown} */ value) => cellHtml(config, column, value),
    ...(config.columnFilters && column.searchable && { columnControl: [dropdown] }),
  };
}

/** SearchBuilder picks a list or a text box once for each condition, and throws if its column then changes. */
function equalityConditions() {
  const { Criteria } = DataTable;
  const hasList = (/** @type {any} */ criterion) => criterion.s.serverData?.[criterion.s.origData];
  /** @type {Record<string, (...parameters: any[]) => unknown>} */
  const either = {
    init: (criterion, ...rest) => Criteria[hasList(criterion) ? "initSelectSSP" : "initInput"](criterion, ...rest),
    inputValue: (inputs) => Criteria[inputs[0].is("select") ? "inputValueSelect" : "inputValueInput"](inputs),
    isInputValid: (inputs) => Criteria[inputs[0].is("select") ? "isInputValidSelect" : "isInputValidInput"](inputs),
  };
  return { "=": either, "!=": either };
}

// Requests

/** @param {Grid} grid @param {string} message @param {() => void} [retry] */
function showError({ root, texts }, message, retry) {
  const parts = message ? [element("span", {}, message)] : [];
  root.querySelector(".datagrid-error")?.replaceChildren(...parts, ...(retry ? [button(texts.retry, retry)] : []));
}

/** @param {Grid} grid @param {string} url @param {Json} body @param {AbortSignal} [signal] */
async function post({ config, ajax, texts }, url, body, signal) {
  const headers = { "Content-Type": "application/json", ...config.headers, ...ajax.headers };
  try {
    return await fetch(url, { method: "POST", headers, body: JSON.stringify(body), signal });
  } catch (cause) {
    throw new Error(texts.offline, { cause });
  }
}

/** @param {Grid} grid @param {Response} response @param {Json | null} reply */
function refusal({ texts }, response, reply) {
  const hasMessage = reply?.error && typeof reply.error === "string";
  return new Error(hasMessage ? textOf(reply.error) : texts.failed.replace("_STATUS_", String(response.status)));
}

/**
 * The request without its window. It asks for no option lists, which cost a scan each.
 * @param {Grid} grid @param {Json} request
 */
function selectionOf({ ajax }, request) {
  const extra = typeof ajax.data === "function" ? ajax.data(request) : ajax.data;
  const selection = merge({ ...request, timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone }, extra ?? {});
  for (const name of ["draw", "start", "length"]) delete selection[name];
  for (const { columnControl } of selection.columns) {
    if (columnControl) columnControl.options = false;
  }
  if (selection.searchBuilder?.criteria?.length) selection.searchBuilder.options = false;
  else delete selection.searchBuilder;
  return selection;
}

/** Shows the totals, and makes the option lists fit to insert. @param {Grid} grid @param {Json} reply */
function prepareReply(grid, reply) {
  const { config } = grid;
  const lists = [reply.columnControl, reply.searchBuilder?.options].flatMap((byKey) => Object.values(byKey ?? {}));
  for (const option of lists.flat()) option.label = htmlOf(config, option.label);
  for (const [column, cell] of grid.totals) cell.innerHTML = cellHtml(config, column, reply.totals?.[column.key]);
  // Without the key, ColumnControl empties its lists.
  return { columnControl: {}, ...reply };
}

/** DataTables' own transport alerts, and hides the message of any status but 200. @param {Grid} grid */
function transport(grid) {
  const { config, root } = grid;
  const hasFacets = config.columns.some((column) => column.facet);
  const extensions = [config.columnFilters && "columnControl", config.searchBuilder && "searchBuilder"];
  let facets = (hasFacets && extensions.filter(Boolean).join()) || undefined;
  let latest = new AbortController();
  let drawn = "";

  /** @param {Json} request @param {(reply: Json) => void} draw @param {{api: Api}} settings */
  return async (request, draw, { api }) => {
    latest.abort();
    latest = new AbortController();
    const { signal } = latest;
    const selection = selectionOf(grid, request);
    grid.selection = selection;
    const body = { ...selection, draw: request.draw, start: request.start, length: request.length, facets };
    let reply;
    try {
      const response = await post(grid, grid.ajax.url ?? config.url, body, signal);
      reply = await response.json().catch(() => null);
      if (!response.ok || reply?.error || !Array.isArray(reply?.data)) throw refusal(grid, response, reply);
    } catch (error) {
      if (signal.aborted) return;
      showError(grid, /** @type {Error} */ (error).message, () => api.draw("page"));
      // Zero counts would take the scrollbar away, and the person's place with it.
      if (config.scroller && drawn === JSON.stringify(selection)) return void api.processing(false);
      drawn = "";
      root.classList.add("datagrid-failed");
      return draw(prepareReply(grid, { draw: request.draw, recordsTotal: 0, recordsFiltered: 0, data: [] }));
    }
    if (signal.aborted) return;
    facets = undefined;
    drawn = JSON.stringify(selection);
    showError(grid, "");
    root.classList.remove("datagrid-failed");
    draw(prepareReply(grid, reply));
    const isPastTheEnd = request.start >= reply.recordsFiltered && reply.recordsFiltered > 0;
    if (isPastTheEnd && !config.scroller) api.page("last").draw("page");
  };
}

/** The file is saved only once all of it is here. @param {Grid} grid @param {string} url */
async function download(grid, url) {
  const response = await post(grid, url, grid.selection);
  // A sign-in page also comes with status 200, but not as an attachment.
  const name = response.headers.get("Content-Disposition")?.match(/filename="?([^";]+)/)?.[1];
  if (!response.ok || !name) throw refusal(grid, response, await response.json().catch(() => null));
  const file = await response.blob().catch(() => null);
  // Behind a proxy that hides a broken stream, only the server's last line tells.
  const brokenEnd = "\r\nERROR: the export failed here, and this file is incomplete.\r\n";
  if (!file || (await file.slice(-brokenEnd.length).text()) === brokenEnd) throw new Error(grid.texts.exportBroken);
  const link = element("a", { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Controls

/** Our features for the `layout` option. @type {Record<string, (grid: Grid, api: Api) => HTMLElement | null>} */
const FEATURES = {
  datagridClear({ config, texts }, api) {
    const clear = button(texts.clear, () => {
      const table = /** @type {any} */ (api);
      table.columns().search("").columns().columnControl.searchClear();
      if (config.searchBuilder) table.searchBuilder.rebuild(null, false);
      api.search("").draw();
    });
    clear.classList.add("datagrid-clear");
    api.on("draw", () => void (clear.hidden = api.page.info().recordsDisplay === api.page.info().recordsTotal));
    return clear;
  },

  datagridColumns({ config, texts }, api) {
    const choices = config.columns.map(({ key }, index) => {
      const column = api.column(index);
      const title = textOf(column.title()) || key;
      const box = element("input", { type: "checkbox", checked: column.visible() });
      box.onchange = () => column.visible(box.checked);
      api.on("column-visibility", () => void (box.checked = column.visible()));
      return element("label", {}, box, title);
    });
    const summary = element("summary", { className: "datagrid-button" }, texts.columns);
    const menu = element("details", { className: "datagrid-columns" }, summary, element("div", {}, ...choices));
    menu.onkeydown = ({ key }) => {
      if (key !== "Escape") return;
      menu.open = false;
      summary.focus();
    };
    document.addEventListener("pointerdown", (event) => (menu.open &&= event.composedPath().includes(menu)));
    return menu;
  },

  datagridExports(grid) {
    const buttons = grid.config.exports.map(({ extension, url }) => {
      const control = button(extension.toUpperCase(), async () => {
        if (control.ariaBusy) return;
        control.ariaBusy = "true";
        if (!grid.root.classList.contains("datagrid-failed")) showError(grid, "");
        await download(grid, url).catch((error) => showError(grid, error.message));
        control.ariaBusy = null;
      });
      return control;
    });
    return buttons.length ? element("div", { className: "datagrid-exports" }, ...buttons) : null;
  },

  datagridGoToRow(grid) {
    const row = element("input", { type: "number", min: "1", className: "dt-input" });
    row.onchange = () => row.value && grid.scrollTo?.(Math.floor(row.valueAsNumber) - 1);
    row.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      // The table may be inside a form of the host's.
      event.preventDefault();
      row.dispatchEvent(new Event("change"));
    };
    return element("label", { className: "datagrid-go" }, grid.texts.goToRow, row);
  },
};

// Virtual scrolling

/**
 * Bounds the height, so that a window of several screenfuls stays within the row limit.
 * @param {Config} config @param {Json} options
 */
function scrollerOptions({ mostRows }, options) {
  const displayBuffer = options.scroller?.displayBuffer ?? (mostRows >= 200 ? 7 : 3);
  const mostVisible = Math.max(Math.floor(mostRows / displayBuffer) - 1, 1);
  const wanted = /^[\d.]+$/.test(options.scrollY) ? `${options.scrollY}px` : options.scrollY;
  // Beyond 2000px, a window outgrows the stretch at each end that Scroller leaves unscaled.
  const scrollY = `min(${wanted}, 2000px, var(--datagrid-row-height, 2.5rem) * ${mostVisible})`;
  return { scrollY, scroller: { displayBuffer } };
}

/**
 * Past 1,000,000px Scroller scales the scrollbar, and its place there drifts from the row on show:
 * scrolling runs out before the first row, and jumps and restored positions miss. So the top row is
 * what counts here, and each draw moves the scrollbar to where that row belongs.
 *
 * @param {Grid} grid @param {Api} api @param {number} firstRow
 */
function steerScroller(grid, api, firstRow) {
  const settings = /** @type {any} */ (api.settings()[0]);
  const { scroller } = settings;
  const { s: state, c: options } = scroller;
  const { heights } = state;
  const viewport = /** @type {HTMLElement} */ (grid.table.parentElement);
  const isIdle = () => settings.json.draw === settings.drawCount;
  let hasJumped = false;

  /** Scroller pins the first window to the top and the last to the bottom. @param {number} row */
  function pixelsOf(row) {
    const { start, length, recordsDisplay } = api.page.info();
    if (start === 0 && row < length) return row * heights.row;
    if (start + length >= recordsDisplay && row >= start) return heights.scroll - (recordsDisplay - row) * heights.row;
    return scroller._domain("virtualToPhysical", row * heights.row);
  }

  /** @param {number} row */
  function anchor(row) {
    const lastTop = api.page.info().recordsDisplay - viewport.clientHeight / heights.row;
    state.topRowFloat = state.baseRowTop = Math.max(Math.min(row, lastTop), 0);
    state.scrollType = "cont";
    state.forceReposition = hasJumped = false;
    viewport.scrollTop = pixelsOf(state.topRowFloat);
    state.lastScrollTop = state.baseScrollTop = viewport.scrollTop;
  }

  /** Whether it had to ask for the rows in view. */
  function fetchMissing() {
    const { start, length, recordsDisplay } = api.page.info();
    const top = Math.floor(state.topRowFloat);
    const isLoaded = top >= start && Math.min(top + state.viewportRows, recordsDisplay) <= start + api.rows().count();
    const above = Math.ceil(((options.displayBuffer - 1) / 2) * state.viewportRows);
    const wanted = Math.max(Math.min(top - above, recordsDisplay - length), 0);
    const wasAsked = wanted === start && length === /** @type {Json} */ (api.ajax.params()).length;
    if (isLoaded || wasAsked || recordsDisplay === 0) return false;
    clearTimeout(state.drawTO);
    settings.displayStart = wanted;
    api.draw("page");
    return true;
  }

  grid.scrollTo = (row) => {
    clearTimeout(state.drawTO);
    anchor(row);
    // A window that is still on its way would be placed over the rows that are here.
    if (!fetchMissing() && isIdle()) scroller._draw();
    api.state.save();
  };

  // Scroller takes any step beyond one screenful for a jump, and any shorter one for a wheel's. But a
  // fast wheel goes further, and a drag can be finer.
  const classifyStep = (/** @type {Event} */ { target }) => {
    const { scrollTop } = viewport;
    const step = scrollTop - state.lastScrollTop;
    if (target !== viewport || step === 0) return;
    const finestDrag = Math.min((0.9 * heights.scroll) / heights.viewport, heights.viewport);
    hasJumped ||= Math.abs(step) > (state.mousedown ? finestDrag : 10 * heights.viewport);
    state.lastScrollTop = scrollTop - Math.sign(step);
    if (!hasJumped) return;
    state.baseScrollTop = scrollTop;
    state.baseRowTop = scroller._domain("physicalToVirtual", scrollTop) / heights.row;
  };
  grid.root.addEventListener("scroll", classifyStep, { capture: true });
  scroller.pixelsToRow = (/** @type {number} */ pixels) =>
    state.baseRowTop + (pixels - state.baseScrollTop) / heights.row;

  viewport.tabIndex = 0;
  viewport.addEventListener("keydown", (event) => {
    if (event.target !== viewport || !["Home", "End"].includes(event.key)) return;
    event.preventDefault();
    grid.scrollTo?.(event.key === "Home" ? 0 : Infinity);
  });

  const place = scroller._draw.bind(scroller);
  scroller._draw = () => {
    const isNewSelection = (settings.wasOrdered || settings.wasFiltered) && !settings.drawHold && settings.doingDraw;
    // The scrollbar is not moved from under the mouse.
    if (!state.mousedown) anchor(isNewSelection ? 0 : state.topRowFloat);
    place();
    // It shifts this when a late window ends above the view.
    state.baseScrollTop = viewport.scrollTop;
    queueMicrotask(() => isIdle() && fetchMissing());
  };
  const lifetime = new AbortController();
  api.on("destroy", () => lifetime.abort());
  window.addEventListener("resize", fetchMissing, { signal: lifetime.signal });
  window.addEventListener("mouseup", () => (state.mousedown = false), { signal: lifetime.signal });
  grid.scrollTo(firstRow);
}

// Start

/** @param {Grid} grid */
function optionsFor(grid) {
  const { config } = grid;
  const { columns = [], columnDefs = [], ...theirs } = config.options;
  // The server drops a column that cannot be sorted from an order, but falls back to its own default.
  const order = config.order.every(([index]) => config.columns[index].orderable) ? config.order : [];
  const rendered = { order, search: { search: config.search }, displayStart: config.start };
  const ours = {
    ...rendered,
    serverSide: true,
    processing: true,
    autoWidth: config.scroller,
    lengthMenu: [10, 25, 50, 100].filter((length) => length <= config.mostRows),
    columns: config.columns.map(({ key }, index) => ({ name: key, ...columns[index] })),
    // Earlier definitions win.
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

/** Left to ColumnControl, the headings would be `td`s. @param {Grid} grid */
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
  // Another control's draw would wipe text that is still waiting out `searchDelay`. A mouseup skips the wait.
  box.addEventListener("change", () => box.dispatchEvent(new MouseEvent("mouseup")));
}

/** The server's rows stay on show until DataTables has its own. @param {HTMLElement} root @returns {Promise<Api>} */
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
  /** @type {Grid} */
  const grid = { root, table, config, texts, ajax, totals: new Map(), selection: {} };
  grids.set(table, grid);
  addHeaderAndFooter(grid);

  let firstRow = config.start;
  const events = DataTable.Dom.s(table);
  events.on("stateLoadParams.dt", (/** @type {Event} */ _, /** @type {Json} */ settings, /** @type {Json} */ saved) => {
    if (settings.initDone) return;
    if (config.linked) {
      // A link says what to show. Only the reader's choice of columns is kept.
      for (const key of Object.keys(saved)) if (key !== "columns") delete saved[key];
    }
    if (saved.length > config.mostRows) saved.length = config.length;
    firstRow = saved.scroller?.topRow ?? firstRow;
    delete saved.scroller;
  });

  return new Promise((resolve) => {
    events.on("init.dt", (/** @type {Event} */ _, /** @type {{api: Api}} */ { api }) =>
      // After the extensions' own listeners.
      queueMicrotask(() => {
        root.querySelectorAll(":scope > .datagrid-static").forEach((part) => part.remove());
        live.className = "datagrid-live";
        finishSearchBox(live);
        live.querySelector(".dt-layout-table")?.before(...root.querySelectorAll(".datagrid-error"));
        if (config.scroller) steerScroller(grid, api, firstRow);
        resolve(api);
      }),
    );
    new DataTable(table, { ...optionsFor(grid), ajax: transport(grid) });
  });
}

/** Takes over the tables within `parent` that are still as the server rendered them. @param {ParentNode} parent */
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
  // The mode is one for the whole page, so other tables keep the one they had.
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

/** The page's own deferred scripts have run by then, and can have added their listeners. */
const loaded = new Promise((resolve) => {
  if (document.readyState === "complete") resolve(null);
  document.addEventListener("DOMContentLoaded", resolve);
  window.addEventListener("load", resolve);
});

/** A table's DataTables API, once it has drawn. @param {string} id */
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

// A page with two fragments may well have the tags of both.
if (!Object.hasOwn(window, "datagrid")) {
  Object.assign(window, { datagrid: { table, scrollToRow, start } });
  if (DataTable) extendDataTables();
  loaded.then(() => start());
}
