// The exact counts and the totals. They take a pass over every match, so they come after the rows,
// and are kept while only the order or the page changes.

/** @param {Grid} grid @param {string} name "recordsTotal" or "recordsFiltered". */
function isCapped({ numbers }, name) {
  return numbers.capped.includes(name);
}

/**
 * Writes a count for DataTables, which is told that a capped count is one more than the cap.
 * @param {Grid} grid @param {number} count
 */
function cappedCountText(grid, count) {
  const { capped, cap } = grid.numbers;
  return capped.length > 0 && count === cap + 1 ? `${countText(grid, cap)}+` : countText(grid, count);
}

/**
 * Drops the numbers, which were for another filter or are out of date.
 * @param {Grid} grid @param {string} filter
 */
function forgetNumbers(grid, filter) {
  const { loading, capped, cap } = grid.numbers;
  loading?.abort();
  grid.numbers = { filter, capped, cap };
}

/**
 * Returns a reply with the best counts and totals that are known, and shows the totals.
 * @param {Grid} grid @param {Json} reply
 */
function withNumbers(grid, reply) {
  const capped = /** @type {string[]} */ (reply._datagrid_capped ?? []);
  const known = grid.numbers.exact;
  // Another count shows that the table has changed since.
  if (known && !capped.includes("recordsFiltered") && known.recordsFiltered !== reply.recordsFiltered) {
    forgetNumbers(grid, grid.numbers.filter);
  }
  const { numbers } = grid;
  const { exact } = numbers;
  Object.assign(numbers, { capped: exact ? [] : capped, cap: reply[capped[0]] ?? 0 });
  const counts = Object.fromEntries(capped.map((name) => [name, exact?.[name] ?? reply[name] + 1]));
  const totals = reply.totals ?? exact?.totals;
  grid.root.classList.toggle("datagrid-capped", isCapped(grid, "recordsFiltered"));
  for (const [column, cell] of grid.totals) cell.innerHTML = totals ? cellHtml(grid, column, totals[column.key]) : "…";
  return { ...reply, ...counts, ...(totals && { totals }) };
}

/**
 * Fetches the numbers if any are missing, and SearchBuilder's lists with them. If that fails, the
 * rows stay.
 * @param {Grid} grid
 */
async function loadNumbers(grid) {
  const { api, config, numbers } = grid;
  const { url, selection } = grid.latest;
  const needsLists = config.searchBuilder && grid.builderUrl !== url && config.columns.some(({ facet }) => facet);
  const needsNumbers = !numbers.exact && (numbers.capped.length > 0 || grid.totals.size > 0);
  if (numbers.loading || !(needsNumbers || needsLists)) return;
  const { signal } = (numbers.loading = new AbortController());
  try {
    numbers.exact = await fetchReply(
      grid,
      { _datagrid_part: "summary", facets: needsLists ? "searchBuilder" : undefined },
      signal,
    );
  } catch (error) {
    if (signal.aborted) return;
    // `loading` stays set, so that turning a page does not repeat a count that has just failed.
    const retry = () => (delete numbers.loading, showError(grid, ""), loadNumbers(grid));
    return showFailure(grid, error instanceof SignedOut ? error : new Error(grid.texts.numbersFailed), retry);
  }
  delete numbers.loading;
  if (needsLists) {
    prepareLists(grid, selection, numbers.exact);
    grid.builderUrl = url;
  }

  const { recordsTotal, recordsFiltered, totals } = withNumbers(grid, numbers.exact);
  const settings = /** @type {Json} */ (api.settings()[0]);
  const hasGrown = settings.recordsDisplay !== recordsFiltered;
  Object.assign(settings, { recordsTotal, recordsDisplay: recordsFiltered });
  Object.assign(settings.json ?? {}, { recordsTotal, recordsFiltered, totals });
  // These callbacks write the count and the page buttons. A draw would fetch the rows again.
  keepingFocus(grid, () => {
    for (const callback of settings.callbacks.draw) callback.call(settings.instance, settings);
  });
  if (hasGrown) grid.resize?.();
  settings.scroller?._info();
  announce(grid, "draw");
}
