// Answers DataTables' requests for rows.

/**
 * Whether the browser's time zone could give the view other rows than UTC did.
 * @param {Grid} grid
 */
function dependsOnZone({ config, view }) {
  if (config.first.hasViewersZone || Intl.DateTimeFormat().resolvedOptions().timeZone === "UTC") return false;
  return config.columns.some((column) => {
    const own = view.conditions.filter(({ key }) => key === column.key);
    if (column.kind === "timestamp") return own.length > 0 || /\p{Nd}/u.test(view.search);
    // Letters may be a relative date.
    return isTemporal(column) && own.some(({ value }) => /[a-z]/i.test(value));
  });
}

/**
 * Returns the reply that came with the page, if it answers `request`.
 * @param {Grid} grid @param {Json} request @returns {Json | undefined}
 */
function renderedReply(grid, request) {
  const { ajax, config, view } = grid;
  const { selection } = grid.latest;
  const rendered = readView(config, config.query);
  const sortOf = (/** @type {Sort[]} */ sort) => (sort.length ? sort : config.defaultOrder);
  const asked = (request.order ?? []).map((/** @type {Json} */ { column, dir }) => [keyAt(grid.api, column), dir]);
  const hasFixedSearch = [selection, ...selection.columns].some(
    ({ search }) => search?.regex || search?.fixed?.length || search?.groups?.length || search?.groupsFixed?.length,
  );
  const searchesAlike = selection.columns.every(
    (/** @type {Json} */ { searchable }, /** @type {number} */ at) => searchable === config.columns[at]?.searchable,
  );
  const isSameView =
    isSame(
      [view.search, view.conditions, sortOf(asked)],
      [rendered.search, rendered.conditions, sortOf(rendered.sort)],
    ) &&
    (searchesAlike || !view.search) &&
    !(hasOtherFilters(selection) || hasFixedSearch || dependsOnZone(grid));
  if (!isSameView || grid.url !== config.url || ajax.data || ajax.headers) return undefined;

  const reply = JSON.parse(config.first.reply);
  if (reply.error) return reply;
  const start = (rendered.page - 1) * rendered.size;
  const reachesEnd =
    !reply._datagrid_capped?.includes("recordsFiltered") && start + reply.data.length >= reply.recordsFiltered;
  const length = request.length < 0 ? Infinity : request.length;
  if (request.start !== start || (reply.data.length < length && !reachesEnd)) return undefined;
  for (const { data, key } of config.first.hasViewersZone
    ? []
    : config.columns.filter(({ kind }) => kind === "timestamp")) {
    const [get, set] = [DataTable.util.get(data), DataTable.util.set(data)];
    for (const row of reply.data) if (get(row)) set(row, inBrowsersZone(get(row)));
    if (reply.totals?.[key]) reply.totals[key] = inBrowsersZone(reply.totals[key]);
  }
  if (config.first.hasNumbers) grid.numbers.exact = reply;
  return { ...reply, data: reply.data.slice(0, length) };
}

/**
 * Takes the view from a request, and tells the URL and the other scripts.
 * @param {Grid} grid @param {Json} request
 */
function noteRequest(grid, request) {
  const previous = grid.latest.selection;
  const selection = selectionOf(grid, request);
  grid.latest = { url: grid.url, selection };
  grid.view = viewOf(grid, request);
  const filter = JSON.stringify([grid.url, { ...selection, order: null }]);
  const isNewFilter = filter !== grid.numbers.filter;
  if (grid.scrollTo && (isNewFilter || !isSame(previous.order, selection.order))) {
    grid.view.page = 1;
    grid.history.row = 0;
  }
  recordView(grid);
  if (!isNewFilter) return;
  forgetNumbers(grid, filter);
  announce(grid, "change");
}

/** Dims the rows while newer ones are on their way. @param {Grid} grid @param {boolean} isStale */
function markStale({ root, table }, isStale) {
  root.classList.toggle("datagrid-stale", isStale);
  table.ariaBusy = isStale ? "true" : null;
}

/**
 * Brings the first row into view, as a reader expects after turning the page.
 * @param {Grid} grid
 */
function showFirstRow({ root, table }) {
  table.parentElement?.scrollTo({ top: 0 });
  if ((table.parentElement?.getBoundingClientRect().top ?? 0) < 0) root.scrollIntoView();
}

/**
 * Hands a reply to DataTables.
 * @param {Grid} grid @param {(reply: Json) => void} draw @param {Json} reply
 */
function drawReply(grid, draw, reply) {
  // Without the first key, ColumnControl empties its lists.
  const lists = {
    columnControl: reply.columnControl ?? {},
    ...(grid.config.searchBuilder && { searchBuilder: { options: grid.builderLists } }),
  };
  markStale(grid, false);
  keepingFocus(grid, () => draw({ ...withNumbers(grid, reply), ...lists }));
  // The span stays in view however wide the table is.
  const empty = grid.table.querySelector("td.dt-empty");
  empty?.replaceChildren(element("span", {}, ...empty.childNodes));
  announce(grid, "draw");
}

/**
 * Returns the function that fetches rows. DataTables' own shows errors in an alert, and hides the
 * message unless the status is 200.
 * @param {Grid} grid
 */
function transport(grid) {
  const { config, root } = grid;
  /** The URL that ColumnControl's lists were loaded from. @type {string | undefined} */
  let listsUrl;
  let latest = new AbortController();
  let drawn = { selection: "", window: "" };

  /** @param {Json} request @param {(reply: Json) => void} draw @param {{api: Api}} settings */
  return async (request, draw, { api }) => {
    const isFirst = !grid.api;
    grid.api = api;
    if (isFirst) addFilters(grid);
    latest.abort();
    latest = new AbortController();
    const { signal } = latest;
    noteRequest(grid, request);
    const { url } = grid;
    const { start, length } = request;
    const asked = { selection: JSON.stringify(grid.latest), window: `${start} ${length}` };
    // Asking for the same rows again is a reload, which should renew the numbers too.
    if (isSame(asked, drawn)) forgetNumbers(grid, grid.numbers.filter);

    // These extensions take their lists only from a reply with rows, so such a reply must be whole.
    const needsLists = url !== listsUrl && request.columns.some((/** @type {Json} */ column) => column.columnControl);
    const isWhole = needsLists || "searchPanes" in request;
    const part = isWhole ? { facets: needsLists ? "columnControl" : undefined } : { _datagrid_part: "rows" };
    markStale(grid, true);
    let reply;
    try {
      const rendered = isFirst && !isWhole ? renderedReply(grid, request) : undefined;
      reply = await (rendered ?? fetchReply(grid, { draw: request.draw, start, length, ...part }, signal));
      if (reply.error) throw new Error(textOf(reply.error));
    } catch (error) {
      if (signal.aborted) return;
      showFailure(grid, error, () => api.draw("page"));
      // Keep the current rows. Drawing an empty table would remove the scrollbar and lose the
      // user's position.
      if (config.scroller && drawn.selection === asked.selection)
        return void (markStale(grid, false), api.processing(false));
      drawn = { selection: "", window: "" };
      root.classList.add("datagrid-failed");
      forgetNumbers(grid, grid.numbers.filter);
      const nothing = {
        draw: request.draw,
        recordsTotal: 0,
        recordsFiltered: 0,
        data: [],
        totals: {},
        columnControl: {},
      };
      // Until the lists have been loaded, they contain only the selected values.
      if (needsLists) prepareLists(grid, request, nothing);
      return drawReply(grid, draw, nothing);
    }
    if (signal.aborted) return;
    if (isWhole) {
      prepareLists(grid, request, reply);
      grid.numbers.exact = reply;
      listsUrl = url;
    }
    const hasMoved = !isFirst && !config.scroller && !isSame(asked, drawn);
    drawn = asked;
    showError(grid, "");
    root.classList.remove("datagrid-failed");
    drawReply(grid, draw, { ...reply, draw: request.draw });
    if (hasMoved) showFirstRow(grid);
    const { recordsDisplay } = api.page.info();
    if (start >= recordsDisplay && recordsDisplay > 0 && !config.scroller) {
      grid.history.mode = "replace";
      api.page("last").draw("page");
    } else {
      loadNumbers(grid);
    }
  };
}
