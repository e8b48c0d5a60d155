// The option lists of `facet` columns.

/**
 * Fetches a facet's options that contain `search`, with their counts under the other filters.
 * @param {Grid} grid @param {Column} column @param {string} search @param {AbortSignal} signal
 * @returns {Promise<{options: ListOption[], isPartial: boolean}>}
 */
async function fetchOptions(grid, column, search, signal) {
  if (!column.facet) {
    const values = column.nullable ? ["true", "false", ""] : ["true", "false"];
    return { options: values.map((value) => ({ value, label: value })), isPartial: false };
  }
  const reply = await fetchReply(grid, { _datagrid_list: column.key, _datagrid_list_search: search }, signal);
  const options = (reply.searchPanes?.options[column.key] ?? []).map((/** @type {Json} */ { value, label, count }) => ({
    value: exactText(value),
    label: plainOf(grid.config, label),
    count,
  }));
  return { options, isPartial: Boolean(reply.partialFacets) };
}

/** @param {Grid} grid @param {Column} column @param {ListOption} option */
function optionRow(grid, column, { value, label, count }) {
  /** @type {Condition} */
  const condition = { rule: "in", key: column.key, value };
  const box = field("input", {
    type: "checkbox",
    checked: grid.view.conditions.some((known) => isSame(known, condition)),
  });
  box.onchange = () => {
    const others = grid.view.conditions.filter((known) => !isSame(known, condition));
    setConditions(grid, box.checked ? [...others, condition] : others);
  };
  const name = element("bdi", {}, label ? shownText(grid, column, label) : grid.texts.blank);
  const counted = count === undefined ? [] : [" ", element("small", {}, countText(grid, count))];
  return element("label", { className: count === 0 ? "datagrid-unmatched" : "" }, box, name, ...counted);
}

/**
 * Builds the check boxes of a facet or a boolean column. The options are fetched each time that the
 * list opens, so they cost nothing until then and their counts are current.
 * @param {Grid} grid @param {Column} column @param {AbortSignal} closed
 */
function listEditor(grid, column, closed) {
  const { texts } = grid;
  const search = field("input", { type: "search", ariaLabel: texts.search, placeholder: texts.search });
  const list = element("div", { className: "datagrid-options", role: "group", ariaLabel: texts.value });
  const notice = element("p", { className: "datagrid-notice", role: "status" }, texts.loading);
  let latest = new AbortController();

  const load = async () => {
    latest.abort();
    latest = new AbortController();
    const signal = AbortSignal.any([latest.signal, closed]);
    list.ariaBusy = "true";
    try {
      const { options, isPartial } = await fetchOptions(grid, column, search.value, signal);
      // A ticked value stays in reach even if the list lacks it.
      const ticked = grid.view.conditions.filter(
        ({ rule, key }) => rule === "in" && key === column.key && !search.value,
      );
      const missing = ticked.filter(({ value }) => options.every((option) => option.value !== value));
      const all = [...missing.map(({ value }) => ({ value, label: value })), ...options];
      list.replaceChildren(...all.map((option) => optionRow(grid, column, option)));
      notice.textContent = isPartial ? texts.partialList : all.length ? "" : texts.zeroRecords;
      if (!search.isConnected) list.querySelector("input")?.focus();
    } catch (error) {
      if (signal.aborted) return;
      notice.replaceChildren(/** @type {Error} */ (error).message, " ", button(texts.retry, load));
    }
    list.ariaBusy = null;
  };
  search.oninput = afterTyping(load).schedule;
  load();
  return column.kind === "boolean" ? [notice, list] : [search, notice, list];
}

/**
 * Prepares a reply's option lists for SearchBuilder, and for ColumnControl if the page's options
 * use it: escapes the labels and keeps the selected values.
 * @param {Grid} grid @param {Json} request @param {Json} reply
 */
function prepareLists(grid, request, reply) {
  const lists = [reply.columnControl, reply.searchBuilder?.options].flatMap((byKey) => Object.values(byKey ?? {}));
  for (const option of lists.flat()) option.label = htmlOf(grid.config, option.label);
  if (reply.columnControl) keepTickedValues(request, reply.columnControl);

  // SearchBuilder holds on to the first object that it is given, so later lists go into that one.
  if (!reply.searchBuilder?.options) return;
  for (const key of Object.keys(grid.builderLists)) delete grid.builderLists[key];
  Object.assign(grid.builderLists, reply.searchBuilder.options);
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
