// The view: the search, conditions, order and page that the table shows. `grid.view` holds it, and
// the page's URL mirrors it as a readable query.

const CONDITION_NAME = /^(filter|exclude|in|not)\.(.*)$/s;
const OTHER_NAMES = ["q", "sort", "dir", "page", "size", "count"];

/**
 * Reads a readable query as the server does.
 * @param {Config} config @param {Pair[]} pairs @returns {View}
 */
function readView(config, pairs) {
  const all = (/** @type {string} */ wanted) => pairs.filter(([name]) => name === wanted).map(([, value]) => value);
  const count = (/** @type {string} */ name) =>
    Number(
      all(name)
        .at(-1)
        ?.match(/^\s*(\d{1,12})\s*$/)?.[1],
    );
  const conditions = pairs.flatMap(([name, value]) => {
    const [, rule, key] = name.match(CONDITION_NAME) ?? [];
    const isBlankSearch = ["filter", "exclude"].includes(rule) && !value.trim();
    return rule && !isBlankSearch ? [{ rule, key, value }] : [];
  });
  const keys = all("sort").flatMap((list) => list.split(",").map((key) => key.trim()));
  /** @type {Sort[]} */
  const sort = keys.map((key) => (key.startsWith("-") ? [key.slice(1), "desc"] : [key, "asc"]));
  if (sort.length && all("dir").at(-1) === "desc") sort[0][1] = "desc";
  return {
    search: all("q").join(" "),
    conditions,
    sort: sort.filter(([key]) => isOrderable(config, key)),
    page: count("page") || 1,
    size: Math.min(count("size") || config.defaultSize, config.mostRows),
  };
}

/** @param {Config} config @param {string} key */
function isOrderable(config, key) {
  return config.columns.some((column) => column.key === key && column.orderable);
}

/**
 * The order of a view that names none: the page's `order` option, or else the grid's.
 * @param {Grid} grid @returns {Sort[]}
 */
function defaultSort({ config }) {
  const { order } = config.options;
  if (order) {
    const items = Array.isArray(order) && typeof order[0] !== "number" ? order : [order];
    return items.map((item) => [item.name ?? config.columns[item.idx ?? item[0]]?.key, item.dir ?? item[1]]);
  }
  // The default order may use a column that clients cannot sort by. Send no order in that case, so
  // that the server applies its default in full.
  return config.defaultOrder.every(([key]) => isOrderable(config, key)) ? config.defaultOrder : [];
}

/** @param {Condition[]} conditions @returns {Pair[]} */
function conditionPairs(conditions) {
  return conditions.map(({ rule, key, value }) => [`${rule}.${key}`, value]);
}

/**
 * Writes a view as parameters, leaving out the defaults.
 * @param {Config} config @param {View} view @returns {Pair[]}
 */
function viewPairs(config, { search, conditions, sort, page, size }) {
  /** @type {(name: string, value: string | false) => Pair[]} */
  const ifSet = (name, value) => (value ? [[name, value]] : []);
  return [
    ...ifSet("q", search),
    ...conditionPairs(conditions),
    ...ifSet("sort", sort.map(([key, direction]) => (direction === "desc" ? `-${key}` : key)).join()),
    ...ifSet("page", page > 1 && String(page)),
    ...ifSet("size", size > 0 && size !== config.defaultSize && String(size)),
  ];
}

/** @param {Pair[]} pairs */
function encodePairs(pairs) {
  return new URLSearchParams(pairs).toString().replaceAll("%2C", ",");
}

/** The current view as a readable query, without the table's id. @param {Grid} grid */
function queryOf({ config, view }) {
  return encodePairs(viewPairs(config, view));
}

/**
 * Splits a query string into this table's parameters, without its id, and the rest as it was written.
 * @param {Grid} grid @param {string} search
 */
function splitQuery({ table }, search) {
  /** @type {{own: Pair[], others: string[]}} */
  const parts = { own: [], others: [] };
  for (const part of search.slice(1).split("&").filter(Boolean)) {
    const [[name, value] = ["", ""]] = new URLSearchParams(part);
    const field = name.startsWith(`${table.id}.`) ? name.slice(table.id.length + 1) : "";
    if (OTHER_NAMES.includes(field) || CONDITION_NAME.test(field)) parts.own.push([field, value]);
    else parts.others.push(part);
  }
  return parts;
}

/**
 * Takes the view from a request that DataTables is about to send.
 * @param {Grid} grid @param {Json} request @returns {View}
 */
function viewOf(grid, { search, order = [], start, length }) {
  const { api, config, view } = grid;
  /** @type {Sort[]} */
  const sort = order.map((/** @type {Json} */ { column, dir }) => [keyAt(api, column), dir]);
  // A scroller's window is not a page, so its position is recorded as it scrolls.
  const window = config.scroller ? {} : { page: length > 0 ? Math.floor(start / length) + 1 : 1, size: length };
  return { ...view, search: String(search?.value ?? ""), sort: isSame(sort, defaultSort(grid)) ? [] : sort, ...window };
}

/**
 * What the browser's history holds for this table besides its URL.
 * @param {Grid} grid @returns {{row?: number, builder?: Json}}
 */
function remembered({ table }) {
  return history.state?.datagrid?.[table.id] ?? {};
}

/**
 * Writes the view into the page's URL. Typing on in the same box adds no more steps to the history.
 * @param {Grid} grid
 */
function recordView(grid) {
  const { config, table, view } = grid;
  const query = queryOf(grid);
  const builder = grid.latest.selection.searchBuilder && /** @type {any} */ (grid.api).searchBuilder.getDetails();
  const own = JSON.parse(JSON.stringify({ builder, row: (config.scroller && grid.history.row) || undefined }));
  const isNewQuery = query !== (grid.history.query ?? encodePairs(config.query));
  const { mode } = grid.history;
  Object.assign(grid.history, { query, mode: "push" });
  if (!isNewQuery && isSame(own, remembered(grid))) return;

  const url = new URL(location.href);
  const prefixed = encodePairs(viewPairs(config, view).map(([name, value]) => [`${table.id}.${name}`, value]));
  url.search = [...splitQuery(grid, url.search).others, prefixed].filter(Boolean).join("&");
  const editor = document.activeElement?.matches("input:not([type=checkbox])") ? document.activeElement : null;
  const isStep = isNewQuery && mode === "push" && (!editor || editor !== grid.history.editor);
  if (mode === "push") grid.history.editor = editor;
  const state = { ...history.state, datagrid: { ...history.state?.datagrid, [table.id]: own } };
  try {
    history[isStep ? "pushState" : "replaceState"](state, "", url);
  } catch {
    // A sandboxed frame has no history to write to, and browsers limit how often it may change.
  }
}

/**
 * Records the top row of a scroller, whose page is the one with that row.
 * @param {Grid} grid @param {number} row
 */
function recordRow(grid, row) {
  if (!grid.root.isConnected) return;
  Object.assign(grid.history, { row, mode: "replace" });
  grid.view.page = Math.floor(row / grid.view.size) + 1;
  recordView(grid);
}

/**
 * Tells scripts about the view. `datagrid:change` comes when the rows that match may have changed,
 * and `datagrid:draw` when rows or numbers have been shown.
 * @param {Grid} grid @param {"change" | "draw"} name
 */
function announce(grid, name) {
  const detail = { id: grid.table.id, query: queryOf(grid) };
  grid.root.dispatchEvent(new CustomEvent(`datagrid:${name}`, { bubbles: true, detail }));
}

/**
 * Filters by `conditions`, from the first page.
 * @param {Grid} grid @param {Condition[]} conditions
 */
function setConditions(grid, conditions) {
  grid.view.conditions = conditions;
  grid.api.draw();
}

/**
 * Makes the table show `view`.
 * @param {Grid} grid @param {View} view @param {{row?: number, builder?: Json}} more
 */
function showView(grid, view, { row = (view.page - 1) * view.size, builder }) {
  const { api, config } = grid;
  const sort = view.sort.length ? view.sort : defaultSort(grid);
  if (config.searchBuilder) /** @type {any} */ (api).searchBuilder.rebuild(builder ?? null, false);
  grid.view = view;
  api.search(view.search).order(/** @type {any} */ (sort.map(([key, direction]) => [indexOf(api, key), direction])));
  for (const box of grid.root.querySelectorAll(".dt-search input")) Object.assign(box, { value: view.search });
  if (config.scroller) {
    api.one("draw", () => queueMicrotask(() => grid.scrollTo?.(row)));
    return void api.draw();
  }
  const showsAll = config.options.pageLength === -1 && view.size === config.defaultSize;
  api.page.len(showsAll ? -1 : view.size);
  // `page()` would refuse a page that the previous filter does not have.
  /** @type {Json} */ (api.settings()[0]).displayStart = row;
  api.draw("page");
}

/** Follows Back, Forward and the presets without loading the page again. @param {Grid} grid */
function followLinks(grid) {
  const { api, config, root } = grid;
  const viewAt = (/** @type {string} */ search) => readView(config, splitQuery(grid, search).own);
  const lifetime = new AbortController();
  api.on("destroy", () => lifetime.abort());
  const restore = () => {
    const view = viewAt(location.search);
    if (!root.isConnected || encodePairs(viewPairs(config, view)) === queryOf(grid)) return;
    Object.assign(grid.history, { mode: "replace", editor: null });
    showView(grid, view, remembered(grid));
  };
  window.addEventListener("popstate", restore, { signal: lifetime.signal });

  for (const link of /** @type {NodeListOf<HTMLAnchorElement>} */ (root.querySelectorAll(".datagrid-presets a"))) {
    const preset = () => viewAt(link.search);
    link.onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      showView(grid, preset(), {});
    };
    const essence = (/** @type {View} */ { search, conditions, sort }) => [
      search,
      conditions,
      isSame(sort, defaultSort(grid)) ? [] : sort,
    ];
    const mark = () => void (link.ariaCurrent = isSame(essence(preset()), essence(grid.view)) ? "true" : null);
    root.addEventListener("datagrid:draw", mark);
    mark();
  }
}
