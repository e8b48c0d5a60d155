// The option lists of `facet` columns.

/**
 * ColumnControl's list, with a notice for when the server has left rarer values out.
 * @this {any} The column's ColumnControl.
 * @param {{grid: () => Grid, key: string}} options
 * @returns {HTMLElement}
 */
function createList(options) {
  /** @type {HTMLElement} */
  const list = DataTable.ColumnControl.content.searchList.init.call(this, options);
  const grid = options.grid();
  const isPartial = () => grid.partialFacets.includes(options.key);
  const notice = element("p", { className: "datagrid-notice", hidden: !isPartial() }, grid.texts.partialList);
  list.querySelector(".dtcc-list-buttons")?.before(notice);
  this.dt().on("draw", () => void (notice.hidden = !isPartial()));

  // Ticking all of a partial list would hide the rows with other values, so it clears the filter.
  const clearInstead = (/** @type {Event} */ event) => {
    const isSelectAll = /** @type {Element} */ (event.target).closest(".dtcc-list-selectAll");
    const isNarrowed = list.querySelector("input")?.value;
    if (!isSelectAll || isNarrowed || !isPartial()) return;
    event.stopPropagation();
    /** @type {HTMLElement} */ (list.querySelector(".dtcc-list-selectNone")).click();
  };
  list.addEventListener("click", clearInstead, { capture: true });
  return list;
}

/**
 * Prepares a reply's option lists for the extensions: escapes the labels and keeps the selected
 * values.
 * @param {Grid} grid @param {Json} request @param {Json} reply
 */
function prepareLists(grid, request, reply) {
  const lists = [reply.columnControl, reply.searchBuilder?.options].flatMap((byKey) => Object.values(byKey ?? {}));
  for (const option of lists.flat()) option.label = htmlOf(grid.config, option.label);
  grid.partialFacets = reply.partialFacets ?? [];
  keepTickedValues(request, (reply.columnControl ??= {}));

  // SearchBuilder holds on to the first object that it is given, so later lists go into that one.
  if (!reply.searchBuilder?.options) return;
  for (const key of Object.keys(grid.builderLists)) delete grid.builderLists[key];
  reply.searchBuilder.options = Object.assign(grid.builderLists, reply.searchBuilder.options);
}

/**
 * Adds each ticked value that its list lacks. ColumnControl would forget such a value, and send the
 * next request without it while the filter still appears active.
 * @param {Json} request @param {Record<string, {label: string, value: unknown}[]>} lists
 */
function keepTickedValues(request, lists) {
  for (const { name, data, columnControl } of request.columns) {
    for (const value of Object.values(columnControl?.list ?? {})) {
      const options = (lists[name || data] ??= []);
      if (options.some((option) => option.value === value)) continue;
      options.push({ label: DataTable.util.escapeHtml(String(value ?? "")), value });
    }
  }
}
