// Constants and helpers that the other scripts share.

/** How long the page waits after a key before it sends what was typed, in milliseconds. */
const TYPING_DELAY = 400;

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
 * Converts text from the server to plain text.
 * @param {Config} config @param {string} text
 */
function plainOf(config, text) {
  // A text area decodes entities and, unlike a document, keeps leading white space.
  return config.escaped && text.includes("&") ? element("textarea", { innerHTML: text }).value : text;
}

/**
 * Creates an input or a list that takes no part in a form around the table.
 * @template {"input" | "select"} Tag
 * @param {Tag} tag @param {Json} properties @param {Node[]} children
 */
function field(tag, properties, ...children) {
  const created = element(tag, properties, ...children);
  created.setAttribute("form", "");
  return created;
}

/**
 * Delays `action` until the typing pauses. `flush` runs a waiting action at once.
 * @param {() => void} action
 */
function afterTyping(action) {
  let timer = 0;
  const flush = () => {
    if (!timer) return;
    clearTimeout(timer);
    timer = 0;
    action();
  };
  const schedule = () => {
    clearTimeout(timer);
    timer = setTimeout(flush, TYPING_DELAY);
  };
  return { schedule, flush };
}

/**
 * Runs `change`, which may remove or hide the focused control, and keeps the focus in the table.
 * @param {Grid} grid @param {() => void} change
 */
function keepingFocus({ root, table }, change) {
  const focused = document.activeElement;
  const wasInside = root.contains(focused);
  change();
  if (!wasInside || !(focused instanceof HTMLElement) || focused.checkVisibility()) return;
  const twin = root.querySelector(`[data-dt-idx="${CSS.escape(focused.dataset.dtIdx ?? "")}"]`);
  const next = twin instanceof HTMLElement && twin.checkVisibility() ? twin : table.parentElement;
  next?.focus({ preventScroll: true });
}

/** @param {unknown} one @param {unknown} other */
function isSame(one, other) {
  return JSON.stringify(one) === JSON.stringify(other);
}
