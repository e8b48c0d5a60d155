// The chips that say which filters are active. Pressing one removes its filter.

/** A condition's value for people to read. @param {Grid} grid @param {Condition} condition */
function conditionText(grid, condition) {
  const { config, texts } = grid;
  const { rule, key, value } = condition;
  const column = config.columns.find((column) => column.key === key);
  if (!column) return value;
  const isSearch = rule === "filter" || rule === "exclude";
  const known = (isSearch || rule === "not") && readCondition(column, condition);
  if (!known) {
    const shown = isSearch ? value : value ? shownText(grid, column, value) : texts.blank;
    return rule === "not" || rule === "exclude" ? texts.except.replace("_VALUE_", () => shown) : shown;
  }
  const values = known.values.map((typed) =>
    /^\d{4}-\d\d-\d\d$/.test(typed) ? shownText(grid, column, typed) : typed || "…",
  );
  const needsLabel = !["contains", "equals", "between"].includes(known.name);
  return [needsLabel ? conditionLabel(grid, known.name) : "", values.join(" – ")].join(" ").trim();
}

/** @param {Grid} grid @param {string} title @param {string} value @param {() => void} remove */
function chip({ texts }, title, value, remove) {
  const properties = { className: "datagrid-chip", ariaLabel: `${texts.remove}: ${title}: ${value}` };
  const text = element("span", {}, `${title}: `, element("bdi", {}, value));
  return element("button", { type: "button", onclick: remove, ...properties }, text);
}

/** @param {Grid} grid */
function chipBar(grid) {
  const { api, root, texts } = grid;
  const bar = element("div", { className: "datagrid-chips", role: "group", ariaLabel: texts.filters });
  const fill = () => {
    const { search, conditions } = grid.view;
    const chips = conditions.map((condition) => {
      const remove = () =>
        setConditions(
          grid,
          conditions.filter((other) => other !== condition),
        );
      return chip(grid, titleOf(api, condition.key), conditionText(grid, condition), remove);
    });
    if (search.trim()) chips.unshift(chip(grid, texts.search, search, () => api.search("").draw()));
    const focusedAt = [...bar.children].findIndex((child) => child === document.activeElement);
    keepingFocus(grid, () => bar.replaceChildren(...chips));
    if (focusedAt >= 0) chips.at(Math.min(focusedAt, chips.length - 1))?.focus();
  };
  root.addEventListener("datagrid:change", fill);
  fill();
  return bar;
}
