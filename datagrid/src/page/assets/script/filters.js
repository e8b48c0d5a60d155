// The filter in each column's heading: a button, and the panel that it opens.

/**
 * Builds the controls that choose a condition and its values.
 * @param {Grid} grid @param {Column} column @param {AbortSignal} closed
 */
function conditionEditor(grid, column, closed) {
  const { texts } = grid;
  let current = grid.view.conditions.find((known) => known.key === column.key && readCondition(column, known));
  const shown = current && readCondition(column, current);
  const names = conditionNames(column);
  const options = names.map((name) => element("option", { value: name }, conditionLabel(grid, name)));
  const choice = field("select", { ariaLabel: texts.condition }, ...options);
  choice.value = shown?.name ?? names[0];
  const boxes = [0, 1].map((at) => field("input", { value: shown?.values[at] ?? "", autocomplete: "off" }));

  const arrange = () => {
    const count = valueCount(choice.value);
    for (const [at, box] of boxes.entries()) {
      // A date picker would drop what it cannot hold, such as a whole month.
      const isDay = isTemporal(column) && column.kind !== "time" && /^(\d{4}-\d\d-\d\d)?$/.test(box.value);
      box.type = isDay && choice.value !== "contains" ? "date" : "text";
      box.hidden = at >= count;
      box.ariaLabel = box.placeholder = count === 2 ? [texts.from, texts.to][at] : texts.value;
    }
  };
  const { schedule, flush } = afterTyping(() => {
    const next = writeCondition(
      column.key,
      choice.value,
      boxes.map((box) => box.value.trim()),
    );
    if (isSame(next, current)) return;
    const others = grid.view.conditions.filter((known) => !isSame(known, current));
    current = next;
    setConditions(grid, next ? [...others, next] : others);
  });
  // Arrow keys step through the conditions, so a choice waits like typing does.
  choice.onchange = () => (arrange(), schedule());
  for (const box of boxes) {
    box.oninput = schedule;
    box.onkeydown = ({ key }) => void (key === "Enter" && flush());
  }
  closed.addEventListener("abort", flush);
  arrange();
  return [choice, ...boxes];
}

/**
 * Puts a panel below its button, and keeps it on the screen.
 * @param {HTMLElement} panel @param {HTMLElement} opener
 */
function placePanel(panel, opener) {
  const margin = 8;
  const { left, right, bottom } = opener.getBoundingClientRect();
  const { clientWidth } = document.documentElement;
  const width = Math.min(280, clientWidth - 2 * margin);
  const wanted = opener.matches(":dir(rtl)") ? right - width : left;
  const top = Math.max(Math.min(bottom + 4, innerHeight - 240), margin);
  Object.assign(panel.style, {
    width: `${width}px`,
    left: `${Math.max(Math.min(wanted, clientWidth - width - margin), margin)}px`,
    top: `${top}px`,
    maxHeight: `min(${innerHeight - top - margin}px, 26rem)`,
  });
}

/** @param {Grid} grid @param {Column} column */
function addFilter(grid, column) {
  const { api, root, texts } = grid;
  const name = texts.filter.replace("_TITLE_", () => titleOf(api, column.key));
  const panel = element("div", { className: "datagrid-panel", popover: "auto", role: "dialog", ariaLabel: name });
  const opener = element("button", { type: "button", className: "datagrid-filter", ariaLabel: name, title: name });
  Object.assign(opener, { popoverTargetElement: panel, ariaHasPopup: "dialog" });
  // The heading would take these for a wish to sort.
  for (const type of ["click", "keypress", "keydown"]) {
    opener.addEventListener(
      type,
      (event) => /** @type {KeyboardEvent} */ (event).key !== "Escape" && event.stopPropagation(),
    );
  }

  let open = new AbortController();
  panel.addEventListener("beforetoggle", (event) => {
    open.abort();
    if (/** @type {ToggleEvent} */ (event).newState !== "open") return;
    open = new AbortController();
    const editor = column.facet || column.kind === "boolean" ? listEditor : conditionEditor;
    panel.replaceChildren(...editor(grid, column, open.signal));
    (panel.querySelector("input:not([hidden])") ?? panel.querySelector("select"))?.setAttribute("autofocus", "");
    placePanel(panel, opener);
    window.addEventListener("scroll", () => placePanel(panel, opener), { capture: true, signal: open.signal });
  });
  panel.addEventListener("focusout", ({ relatedTarget: next }) => {
    if (next instanceof Element && next !== opener && !next.contains(panel) && !panel.contains(next))
      panel.hidePopover();
  });
  root.addEventListener("datagrid:change", () => {
    opener.classList.toggle(
      "datagrid-active",
      grid.view.conditions.some(({ key }) => key === column.key),
    );
  });

  const heading = api.column(indexOf(api, column.key)).header();
  (heading.querySelector(".dt-column-header") ?? heading).append(opener);
  root.append(panel);
}

/**
 * Gives each searchable column its filter, unless the page's options give it one of ColumnControl's.
 * @param {Grid} grid
 */
function addFilters(grid) {
  const { api, config } = grid;
  for (const column of config.columnFilters ? config.columns : []) {
    const options = /** @type {Json} */ (api.column(indexOf(api, column.key)).init());
    if (column.searchable && !options.columnControl) addFilter(grid, column);
  }
}
