// Defines how each column renders its cells.

/** @param {Grid} grid @param {Column} column @param {number} index */
function columnDefinition(grid, column, index) {
  const isFigure = isNumber(column) || isTemporal(column);
  return {
    ...column,
    targets: index,
    title: htmlOf(grid.config, column.title),
    className: isFigure ? "datagrid-figure" : "datagrid-text",
    // Extensions that export or copy cells ask for other types than "display", and get the exact value.
    render: (/** @type {unknown} */ value, /** @type {string} */ type) =>
      type === "display" ? cellHtml(grid, column, value) : exactHtml(grid.config, column, value),
  };
}

/**
 * Returns the key of the column that DataTables has at `index`. ColReorder renumbers the columns,
 * so they are told apart by the key in their definition.
 * @param {Api} api @param {number} index @returns {string}
 */
function keyAt(api, index) {
  return /** @type {Json} */ (api.column(index).init()).key;
}

/** @param {Api} api @param {string} key */
function indexOf(api, key) {
  return api
    .columns()
    .indexes()
    .toArray()
    .findIndex((index) => keyAt(api, index) === key);
}

/**
 * The heading of a column as plain text, which the page's options may have changed.
 * @param {Api} api @param {string} key
 */
function titleOf(api, key) {
  const index = indexOf(api, key);
  return (index >= 0 && textOf(api.column(index).title())) || key;
}

/**
 * Returns `=` and `!=` conditions that work with both a list and a text box. SearchBuilder's own
 * choose one of the two only once, and throw if the column then changes.
 */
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
