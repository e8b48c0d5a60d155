// Fetches rows and files, and shows what went wrong.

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
