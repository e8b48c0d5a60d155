// Sends requests, and shows what went wrong.

/** The server asked for a new sign-in, which only loading the page again can lead to. */
class SignedOut extends Error {}

/** @param {Grid} grid @param {string} message @param {HTMLElement[]} remedies */
function showError(grid, message, ...remedies) {
  const parts = message ? [element("span", {}, message), ...remedies] : [];
  keepingFocus(grid, () => grid.root.querySelector(".datagrid-error")?.replaceChildren(...parts));
}

/**
 * Shows a failed request, with the buttons that may mend it.
 * @param {Grid} grid @param {unknown} error @param {() => void} [retry]
 */
function showFailure(grid, error, retry) {
  const { texts } = grid;
  const { message, cause } = /** @type {Error} */ (error);
  // A redirect to a sign-in page on another site looks like a network failure to a script.
  const mayBeSignedOut = error instanceof SignedOut || cause instanceof TypeError;
  const remedies = [
    retry && button(texts.retry, retry),
    mayBeSignedOut && button(texts.reload, () => location.reload()),
  ];
  showError(grid, message, ...remedies.filter((remedy) => remedy instanceof HTMLElement));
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
  const message = typeof reply?.error === "string" && textOf(reply.error);
  // Middleware answers an expired session with 401, or with its sign-in page.
  const isSignInPage = !reply && (response.ok || response.redirected);
  if (response.status === 401 || isSignInPage) return new SignedOut(texts.signedOut);
  return new Error(message || texts.failed.replace("_STATUS_", String(response.status)));
}

/**
 * Fetches a reply for the latest filters and order. `more` says which part of it is wanted.
 * @param {Grid} grid @param {Json} more @param {AbortSignal} signal @returns {Promise<Json>}
 */
async function fetchReply(grid, more, signal) {
  const { url, selection } = grid.latest;
  const response = await post(grid, url, { ...selection, start: 0, length: 0, ...more }, signal);
  const reply = await response.json().catch(() => null);
  await clickHandled;
  signal.throwIfAborted();
  if (!response.ok || reply?.error || !Array.isArray(reply?.data)) throw refusal(grid, response, reply);
  return reply;
}

/**
 * Returns the request's filters and order without its window, together with the view's conditions.
 * It asks for no option lists, because each costs a scan.
 * @param {Grid} grid @param {Json} request
 */
function selectionOf({ ajax, config, view }, request) {
  const extra = typeof ajax.data === "function" ? ajax.data(request) : ajax.data;
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  const conditions = encodePairs(conditionPairs(view.conditions));
  const own = { timeZone, _datagrid_lang: config.language, ...(conditions && { _datagrid_query: conditions }) };
  const selection = merge({ ...request, ...own }, extra ?? {});
  for (const name of ["draw", "start", "length"]) delete selection[name];
  for (const { columnControl } of selection.columns) {
    if (columnControl) columnControl.options = false;
  }
  if (selection.searchBuilder?.criteria?.length) selection.searchBuilder.options = false;
  else delete selection.searchBuilder;
  return selection;
}

/**
 * Whether an extension or the page's own script filters in a way that the view does not hold.
 * @param {Json} selection
 */
function hasOtherFilters({ columns, searchBuilder }) {
  const isFiltered = (/** @type {Json} */ { search, columnControl }) =>
    search?.value ||
    columnControl?.search?.value ||
    /empty/i.test(columnControl?.search?.logic ?? "") ||
    Object.keys(columnControl?.list ?? {}).length > 0;
  return Boolean(searchBuilder) || columns.some(isFiltered);
}
