// Writes cells for people to read. `values.rs` does the same on the server, and the two must agree.

/** @param {Column} column */
const isNumber = ({ kind }) => ["integer", "float", "decimal"].includes(kind);
/** @param {Column} column */
const isTemporal = ({ kind }) => ["date", "time", "datetime", "timestamp"].includes(kind);

/**
 * The text that the server has for a value from JSON. A number never gets an exponent.
 * @param {unknown} value
 */
function exactText(value) {
  if (typeof value !== "number" || !String(value).includes("e")) return String(value ?? "");
  return value.toLocaleString("en-US", { useGrouping: false, maximumSignificantDigits: 21 });
}

/** @param {string} digits @param {string} separator */
function grouped(digits, separator) {
  return digits.replace(/\B(?=(\d{3})+$)/g, () => separator);
}

/** @param {Grid} grid @param {number} count */
function countText({ config }, count) {
  return grouped(String(count), config.options.language?.thousands ?? config.values.group);
}

/** @param {Values} values @param {Column} column @param {string} exact */
function numberText(values, column, exact) {
  const [, sign, whole, fraction = ""] = exact.match(/^(-?)(\d+)(?:\.(\d*))?$/) ?? [];
  if (!whole) return exact;
  const { groupedFrom, places = 0, before, after } = values.columns[column.key];
  const digits = groupedFrom && whole.length >= groupedFrom ? grouped(whole, values.group) : whole;
  const padded = fraction.padEnd(places, "0");
  return `${sign}${before}${digits}${padded && values.decimal}${padded}${after}`;
}

/** @param {Values} values @param {string} exact */
function momentText({ date, months }, exact) {
  const [, year, month, day, time] = exact.match(/^(\d+)-(\d\d)-(\d\d)(?:$|T(\d\d:\d\d))/) ?? [];
  if (!year) return exact.match(/^\d\d:\d\d/)?.[0] ?? exact;
  /** @type {Record<string, string>} */
  const parts = { Y: year, M: month, N: months[Number(month) - 1], D: day, d: String(Number(day)) };
  return date.replace(/[YMNDd]/g, (symbol) => parts[symbol]) + (time ? ` ${time}` : "");
}

/** Writes a value as plain text. @param {Grid} grid @param {Column} column @param {string} exact */
function shownText({ config, texts }, column, exact) {
  if (isNumber(column)) return numberText(config.values, column, exact);
  if (isTemporal(column)) return momentText(config.values, exact);
  if (column.kind !== "boolean" || !["true", "false"].includes(exact)) return exact;
  return exact === "true" ? texts.yes : texts.no;
}

/** @param {Config} config @param {Column} column */
function holdsMarkup(config, column) {
  return column.kind === "display" || config.markup.includes(column.key);
}

/**
 * A value from a reply as HTML, without any formatting.
 * @param {Config} config @param {Column} column @param {unknown} value
 */
function exactHtml(config, column, value) {
  if (value === null || value === undefined) return "";
  if (holdsMarkup(config, column)) return String(value);
  if (column.kind === "json" && !config.escaped) return htmlOf(config, JSON.stringify(value));
  return htmlOf(config, Array.isArray(value) ? value.join(", ") : exactText(value));
}

/**
 * Writes text, as a link if its column is marked so, and clamped if it is long.
 * @param {Values} values @param {Column} column @param {string} text
 */
function proseHtml({ columns, longText }, column, text) {
  const { link } = columns[column.key];
  const isWebAddress = link === "web" && /^(https?:\/\/|\/)/i.test(text);
  const isMailAddress = link === "email" && text.includes("@") && !/[\s?&%#,;]/.test(text);
  const href = isWebAddress ? text : `mailto:${text}`;
  const content = isWebAddress || isMailAddress ? element("a", { href }, text) : text;
  if ([...text].length <= longText) return element("div", {}, content).innerHTML;
  return element("div", { className: "datagrid-long", tabIndex: 0, title: text }, content).outerHTML;
}

/** @param {Grid} grid @param {Column} column @param {unknown} value */
function cellHtml(grid, column, value) {
  const html = exactHtml(grid.config, column, value);
  if (!html || holdsMarkup(grid.config, column)) return html;
  const exact = html.includes("&") ? plainOf({ ...grid.config, escaped: true }, html) : html;
  const shown = shownText(grid, column, exact);
  if (shown === exact) return proseHtml(grid.config.values, column, exact);
  if (column.kind === "boolean") {
    const properties = { className: `datagrid-${exact}`, role: "img", ariaLabel: shown, title: shown };
    return element("span", properties, exact === "true" ? "✓" : "✗").outerHTML;
  }
  if (isTemporal(column)) return element("time", { title: exact }, shown).outerHTML;
  return element("data", { value: exact, title: exact }, shown).outerHTML;
}

/**
 * Rewrites a timestamp in UTC as the server would write it for the browser's zone.
 * @param {unknown} value
 */
function inBrowsersZone(value) {
  const [, seconds, fraction] = String(value).match(/^(\d{4}-.{14})(.*)Z$/) ?? [];
  const instant = new Date(`${seconds}Z`);
  const offset = -Math.round(instant.getTimezoneOffset());
  if (!offset) return value;
  const local = new Date(instant.getTime() + offset * 60_000).toISOString().slice(0, -".000Z".length);
  const distance = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
  return `${local}${fraction}${offset < 0 ? "-" : "+"}${distance}`;
}
