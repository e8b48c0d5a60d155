// Fetches rows and files, and shows what went wrong.

/** @param {Grid} grid @param {string} message @param {() => void} [retry] */
function showError({ root, texts }, message, retry) {
  const parts = message ? [element("span", {}, message)] : [];
  root.querySelector(".datagrid-error")?.replaceChildren(...parts, ...(retry ? [button(texts.retry, retry)] : []));
}

/** @param {Grid} grid @param {string} url @param {Json} body @param {AbortSignal} [signal] */
async function post({ config, ajax, texts }, url, body, signal) {
  try {
    const headers = new Headers({ "Content-Type": "application/json", ...config.headers, ...ajax.headers });
    // This lets the server recognise a table's request even if middleware has changed the path's
    // trailing slash.
    headers.append("Accept", "*/*; client=datagrid");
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
 * Returns the request's filters and order without its window. It asks for no option lists, because
 * each costs a scan.
 * @param {Grid} grid @param {Json} request
 */
function selectionOf({ ajax, root }, request) {
  const extra = typeof ajax.data === "function" ? ajax.data(request) : ajax.data;
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  const selection = merge({ ...request, timeZone, _datagrid_lang: languageOf(root) }, extra ?? {});
  for (const name of ["draw", "start", "length"]) delete selection[name];
  for (const { columnControl } of selection.columns) {
    if (columnControl) columnControl.options = false;
  }
  if (selection.searchBuilder?.criteria?.length) selection.searchBuilder.options = false;
  else delete selection.searchBuilder;
  return selection;
}

/**
 * Shows the totals, and returns the reply for DataTables.
 * @param {Grid} grid
 * @param {Json} reply
 */
function prepareReply(grid, reply) {
  const { config } = grid;
  for (const [column, cell] of grid.totals) cell.innerHTML = cellHtml(config, column, reply.totals?.[column.key]);
  // Without the key, ColumnControl empties its lists.
  return { columnControl: {}, ...reply };
}

/**
 * Returns the function that fetches rows. DataTables' own shows errors in an alert, and hides the
 * message unless the status is 200.
 * @param {Grid} grid
 */
function transport(grid) {
  const { config, root } = grid;
  const hasFacets = config.columns.some((column) => column.facet);
  const extensions = [config.columnFilters && "columnControl", config.searchBuilder && "searchBuilder"];
  const wantedLists = (hasFacets && extensions.filter(Boolean).join()) || undefined;
  /** The URL that the current option lists were loaded from. @type {string | undefined} */
  let listsUrl;
  let latest = new AbortController();
  let drawn = "";

  /** @param {Json} request @param {(reply: Json) => void} draw @param {{api: Api}} settings */
  return async (request, draw, { api }) => {
    latest.abort();
    latest = new AbortController();
    const { signal } = latest;
    const selection = selectionOf(grid, request);
    const { url } = grid;
    grid.latest = { url, selection };
    const needsLists = url !== listsUrl;
    const facets = needsLists ? wantedLists : undefined;
    const body = { ...selection, draw: request.draw, start: request.start, length: request.length, facets };
    let reply;
    try {
      const response = await post(grid, url, body, signal);
      reply = await response.json().catch(() => null);
      if (!response.ok || reply?.error || !Array.isArray(reply?.data)) throw refusal(grid, response, reply);
    } catch (error) {
      if (signal.aborted) return;
      showError(grid, /** @type {Error} */ (error).message, () => api.draw("page"));
      // Keep the current rows. Drawing an empty table would remove the scrollbar and lose the
      // user's position.
      if (config.scroller && drawn === JSON.stringify(grid.latest)) return void api.processing(false);
      drawn = "";
      root.classList.add("datagrid-failed");
      const nothing = { draw: request.draw, recordsTotal: 0, recordsFiltered: 0, data: [] };
      if (needsLists) {
        // Until the lists have been loaded, they contain only the selected values.
        listsUrl = undefined;
        prepareLists(grid, request, nothing);
      }
      return draw(prepareReply(grid, nothing));
    }
    if (signal.aborted) return;
    if (needsLists || reply.columnControl || reply.searchBuilder) prepareLists(grid, request, reply);
    listsUrl = url;
    drawn = JSON.stringify(grid.latest);
    showError(grid, "");
    root.classList.remove("datagrid-failed");
    draw(prepareReply(grid, reply));
    const isPastTheEnd = request.start >= reply.recordsFiltered && reply.recordsFiltered > 0;
    if (isPastTheEnd && !config.scroller) api.page("last").draw("page");
  };
}

/**
 * The export route below the URL that the rows came from, with the same query string.
 * @param {Grid} grid @param {string} extension @param {string} original The route below the grid's own URL.
 */
function exportUrl({ config, latest }, extension, original) {
  if (latest.url === config.url) return original;
  const url = new URL(latest.url, document.baseURI);
  url.pathname = `${url.pathname.replace(/\/$/, "")}/export.${extension}`;
  return url.href;
}

/** The name that a response asks to be saved under, if any. @param {Response} response */
function fileName({ headers }) {
  const disposition = headers.get("Content-Disposition") ?? "";
  const encoded = disposition.match(/filename\*=UTF-8''([^;]+)/i)?.[1];
  return encoded ? decodeURIComponent(encoded) : disposition.match(/filename="?([^";]+)/)?.[1];
}

/**
 * The parameters for a file with the columns that are on screen, in their order, and with the
 * punctuation that spreadsheets expect in the page's language.
 * @param {Grid} grid @param {Api} api
 */
function exportLayout({ config, root }, api) {
  // ColReorder renumbers the columns, so they are told apart by the key in their definition.
  const shown = api.columns().indexes().toArray().map((index) => api.column(index)).filter((column) => column.visible());
  const keys = shown.map((column) => /** @type {Json} */ (column.init()).key);
  const hasData = (/** @type {string} */ key) => config.columns.some((column) => column.key === key && column.kind !== "display");
  const hasDecimalComma = new Intl.NumberFormat(languageOf(root)).format(0.5).includes(",");
  return { _datagrid_columns: keys.filter(hasData), ...(hasDecimalComma && { _datagrid_separator: ";", _datagrid_decimal: "," }) };
}

/**
 * Downloads an export, and saves it only if it arrived complete.
 * @param {Grid} grid
 * @param {Api} api
 * @param {string} url
 */
async function download(grid, api, url) {
  // Sending a window in the body makes the server treat a `start` or `length` in the URL as the
  // application's, as it does for rows.
  const response = await post(grid, url, { ...exportLayout(grid, api), ...grid.latest.selection, start: 0, length: -1 });
  // A sign-in page also comes with status 200, but not as an attachment.
  const name = fileName(response);
  if (!response.ok || !name) throw refusal(grid, response, await response.json().catch(() => null));
  const file = await response.blob().catch(() => null);
  // A proxy may hide that the stream broke off. The server's last line is then the only sign of it.
  const brokenEnd = "\r\nERROR: the export failed here, and this file is incomplete.\r\n";
  if (!file || (await file.slice(-brokenEnd.length).text()) === brokenEnd) throw new Error(grid.texts.exportBroken);
  const link = element("a", { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
