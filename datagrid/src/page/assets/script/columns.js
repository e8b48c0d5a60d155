// Defines how each column renders its cells, and which filter it gets.

const NUMBERS = ["integer", "float", "decimal"];
const DATES = ["date", "datetime", "timestamp"];

/** @param {Config} config @param {Column} column @param {unknown} value */
function cellHtml(config, column, value) {
  if (value === null || value === undefined) return "";
  if (column.kind === "display" || config.markup.includes(column.key)) return String(value);
  if (column.kind === "json" && !config.escaped) return htmlOf(config, JSON.stringify(value));
  return htmlOf(config, Array.isArray(value) ? value.join(", ") : String(value));
}

/** @param {Grid} grid @param {Column} column */
function filterFor(grid, column) {
  // With `hidable: false`, a list keeps its options when a reply has none for it.
  // The grid is behind a function because DataTables makes deep copies of its options.
  if (column.facet) return { extend: "datagridList", hidable: false, key: column.key, grid: () => grid };
  if (column.kind === "boolean") {
    const values = column.nullable ? [true, false, null] : [true, false];
    const options = values.map((value) => ({ label: String(value ?? ""), value }));
    return { extend: "searchList", options, search: false, select: false };
  }
  if (DATES.includes(column.kind)) return "searchDateTime";
  return NUMBERS.includes(column.kind) || column.kind === "time" ? "searchNumber" : "searchText";
}

/** @param {Grid} grid @param {Column} column @param {number} index */
function columnDefinition(grid, column, index) {
  const { config, texts } = grid;
  const title = htmlOf(config, column.title);
  const isFigure = [...NUMBERS, ...DATES, "time"].includes(column.kind);
  const text = texts.filter.replace("_TITLE_", () => title);
  const dropdown = {
    extend: "dropdown",
    icon: "search",
    iconActive: "searchActive",
    text,
    content: [filterFor(grid, column)],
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
