// Constants and helpers that the other scripts share.

/** The default texts. A page can replace each one through the `language.datagrid` option. */
const TEXTS = {
  average: "Average",
  clear: "Clear filters",
  columns: "Columns",
  exportBroken: "The download broke off, so nothing was saved.",
  failed: "The server sent an unexpected answer (status _STATUS_).",
  filter: "Filter _TITLE_",
  goToRow: "Go to row",
  max: "Max",
  min: "Min",
  offline: "The server could not be reached.",
  partialList: "Only the most frequent values are listed. Search the table to find others.",
  retry: "Try again",
  sum: "Sum",
};

/**
 * The DataTables client and its extensions. It is untyped, because their type declarations omit the
 * parts used here.
 * @type {any}
 */
const DataTable = Reflect.get(window, "DataTable");
/** @type {WeakMap<Node, Grid>} */
const grids = new WeakMap();

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Json} [properties]
 * @param {(Node | string)[]} children
 */
function element(tag, properties, ...children) {
  const created = document.createElement(tag);
  Object.assign(created, properties);
  created.append(...children);
  return created;
}

/** @param {string} label @param {(event: MouseEvent) => void} onclick */
function button(label, onclick) {
  return element("button", { type: "button", className: "datagrid-button", onclick }, label);
}

/**
 * Merges `theirs` into a copy of `ours`. Objects are merged key by key, and any other value
 * replaces ours.
 * @param {Json} ours
 * @param {Json} theirs
 * @returns {Json}
 */
function merge(ours, theirs) {
  const isObject = DataTable.util.is.plainObject;
  const merged = Object.entries(theirs).map(([key, value]) => [
    key,
    isObject(value) && isObject(ours[key]) ? merge(ours[key], value) : value,
  ]);
  return { ...ours, ...Object.fromEntries(merged) };
}

/** @param {string} html */
function textOf(html) {
  return new DOMParser().parseFromString(html, "text/html").body.textContent ?? "";
}

/**
 * Converts text from the server to HTML, escaping it unless the server already has.
 * @param {Config} config
 * @param {string} text
 * @returns {string}
 */
function htmlOf(config, text) {
  return config.escaped ? text : DataTable.util.escapeHtml(text);
}

/**
 * The language of the page around `node`, or else the browser's.
 * @param {Element} node
 */
function languageOf(node) {
  try {
    return Intl.getCanonicalLocales(node.closest("[lang]")?.getAttribute("lang")?.replaceAll("_", "-") ?? "")[0];
  } catch {
    return navigator.language;
  }
}
