// The conditions that a column's filter offers, and how each is written in the readable query.

/**
 * Each condition's rule, and the text before and after its value. A pattern's value is escaped.
 * @type {Record<string, {rule: string, start?: string, end?: string, isPattern?: boolean}>}
 */
const FORMS = {
  is: { rule: "filter", start: "/^", end: "$/", isPattern: true },
  isNot: { rule: "exclude", start: "/^", end: "$/", isPattern: true },
  starts: { rule: "filter", start: "/^", end: "/", isPattern: true },
  ends: { rule: "filter", start: "/", end: "$/", isPattern: true },
  notEquals: { rule: "filter", start: "!=" },
  atLeast: { rule: "filter", start: ">=" },
  atMost: { rule: "filter", start: "<=" },
  greater: { rule: "filter", start: ">" },
  after: { rule: "filter", start: ">" },
  less: { rule: "filter", start: "<" },
  before: { rule: "filter", start: "<" },
  equals: { rule: "filter", start: "=" },
  notContains: { rule: "exclude" },
  contains: { rule: "filter" },
};

const PERIODS = ["today", "yesterday", "last 7 days", "last 30 days", "this month", "last month", "this year"];

/**
 * The names of the conditions that a column offers, with the default first.
 * @param {Column} column
 */
function conditionNames(column) {
  const blank = column.nullable || column.kind === "text" ? ["empty", "notEmpty"] : [];
  if (isNumber(column))
    return ["equals", "notEquals", "greater", "atLeast", "less", "atMost", "between", "contains", ...blank];
  if (!isTemporal(column)) return ["contains", "notContains", "is", "isNot", "starts", "ends", ...blank];
  return [
    "equals",
    "notEquals",
    "before",
    "after",
    "between",
    ...(column.kind === "time" ? [] : PERIODS),
    "contains",
    ...blank,
  ];
}

/** @param {Grid} grid @param {string} name */
function conditionLabel({ texts }, name) {
  return texts[{ is: "equals", isNot: "notEquals" }[name] ?? name];
}

/** How many values a condition takes. @param {string} name */
function valueCount(name) {
  return name === "between" ? 2 : Number(name in FORMS);
}

/**
 * Writes a condition, or returns nothing if its value is missing.
 * @param {string} key @param {string} name @param {string[]} values @returns {Condition | undefined}
 */
function writeCondition(key, name, [value, other]) {
  if (name === "empty" || name === "notEmpty") return { rule: name === "empty" ? "in" : "not", key, value: "" };
  if (PERIODS.includes(name)) return { rule: "filter", key, value: name };
  if (name === "between") return value || other ? { rule: "filter", key, value: `${value}..${other}` } : undefined;
  if (!value) return undefined;
  // The box starts out on "equals", so that is where people type `>10` or `10..20`.
  if (name === "equals" && /^[<>=!≤≥≠]|\.\./.test(value)) return { rule: "filter", key, value };
  const { rule, start = "", end = "", isPattern } = FORMS[name];
  return { rule, key, value: start + (isPattern ? value.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&") : value) + end };
}

/**
 * Finds which of a column's conditions wrote `condition`, and with which values.
 * @param {Column} column @param {Condition} condition @returns {{name: string, values: string[]} | undefined}
 */
function readCondition(column, condition) {
  const { key, value } = condition;
  const offered = conditionNames(column);
  const valuesFor = (/** @type {string} */ name) => {
    if (!(name in FORMS)) return name === "between" ? value.split("..") : [];
    const { start = "", end = "", isPattern } = FORMS[name];
    const inner = value.slice(start.length, value.length - end.length);
    return [isPattern ? inner.replace(/\\(.)/g, "$1") : inner];
  };
  // `FORMS` is ordered so that `>=` is tried before `>`, and plain text comes last.
  const names = [
    ...offered.filter((name) => !(name in FORMS)),
    ...Object.keys(FORMS).filter((name) => offered.includes(name)),
  ];
  const name = names.find(
    (name) =>
      isSame(writeCondition(key, name, valuesFor(name)), condition) && (name !== "between" || value.includes("..")),
  );
  return name === undefined ? undefined : { name, values: valuesFor(name) };
}
