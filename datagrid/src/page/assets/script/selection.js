// The check boxes, and the bar that acts on the selected rows. A selection holds only the keys that
// were clicked, so selecting a million rows takes no more memory than selecting none.

/**
 * @typedef {{name: string, label: string, question: string | null}} Action
 *
 * @typedef {object} Picks The selected rows.
 * @property {Set<string>} keys Each is a row's key as JSON.
 * @property {number | null} matching If every matching row is selected, their number at that moment.
 *   `keys` are then the exceptions.
 */

/** @param {Picks} picks */
function pickedCount({ keys, matching }) {
  return matching === null ? keys.size : matching - keys.size;
}

/** @param {Picks} picks @param {string} key */
function isPicked({ keys, matching }, key) {
  return keys.has(key) === (matching === null);
}

/** @param {Picks} picks @param {string} key @param {boolean} isOn */
function pick({ keys, matching }, key, isOn) {
  if (isOn === (matching === null)) keys.add(key);
  else keys.delete(key);
}

/** The body of a request about the selected rows: the table's filters, narrowed to them. @param {Grid} grid @param {Picks} picks */
function pickedBody(grid, picks) {
  const keys = [...picks.keys].map((key) => JSON.parse(key));
  const selection = { [picks.matching === null ? "keys" : "except"]: keys, count: pickedCount(picks) };
  return { ...grid.latest.selection, start: 0, length: -1, _datagrid_selection: selection };
}

/**
 * Returns the drawn rows that can be selected, each with its check box.
 *
 * The box goes into the row's first cell. A column of its own would renumber the others, which the
 * page's options refer to.
 * @param {Grid} grid @returns {{key: string, row: HTMLTableRowElement, box: HTMLInputElement}[]}
 */
function selectableRows({ api, table, texts }) {
  return [...table.tBodies[0].rows].flatMap((row) => {
    const [parts, [first]] = [api.row(row).data()?._datagrid_key, row.cells];
    if (!parts || !first) return [];
    const ariaLabel = texts.selectRow.replace("_VALUE_", () => parts.join(", "));
    const known = row.querySelector("input.datagrid-pick");
    const box = known instanceof HTMLInputElement ? known : field("input", { type: "checkbox", className: "datagrid-pick", ariaLabel });
    if (box.parentElement !== first) {
      // A hidden column keeps its cell, and with it the box that the cell had.
      first.querySelector(".datagrid-pick")?.remove();
      first.prepend(box);
    }
    for (const other of row.querySelectorAll(".datagrid-pick")) if (other !== box) other.remove();
    return [{ key: JSON.stringify(parts), row, box }];
  });
}

/** Asks an action's question. Resolves to whether the person agreed. @param {Grid} grid @param {Action} action @param {number} count */
function agreesTo(grid, { label, question }, count) {
  if (!question) return Promise.resolve(true);
  const text = question.replaceAll("{count}", countText(grid, count));
  const agree = button(label, () => dialog.close("yes"));
  agree.classList.add("datagrid-primary");
  const choices = element("div", {}, button(grid.texts.cancel, () => dialog.close()), agree);
  /** @type {HTMLDialogElement} */
  const dialog = element("dialog", { className: "datagrid-question", role: "alertdialog", ariaLabel: text }, element("p", {}, text), choices);
  grid.root.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => (dialog.remove(), resolve(dialog.returnValue === "yes"))));
}

/**
 * Posts an action. Resolves to its message, or to its error with whether the server refused the rows.
 * @param {Grid} grid @param {string} url The URL that the rows came from. @param {Action} action @param {Json} body
 * @returns {Promise<{message?: string, error?: unknown, isRefused?: boolean}>}
 */
async function postAction(grid, url, { name }, body) {
  const target = new URL(url, document.baseURI);
  target.pathname = `${target.pathname.replace(/\/$/, "")}/actions/${name}`;
  try {
    const response = await post(grid, target.href, body);
    const reply = await response.json().catch(() => null);
    if (response.ok && typeof reply?.message === "string") return { message: reply.message };
    // Unlike a table's errors, an action's are plain text.
    const escaped = typeof reply?.error === "string" ? { error: DataTable.util.escapeHtml(reply.error) } : reply;
    return { error: refusal(grid, response, escaped), isRefused: response.status === 422 };
  } catch (error) {
    return { error };
  }
}

/** Adds the check boxes and their bar, if the service lets rows be selected. @param {Grid} grid */
function addSelection(grid) {
  const { api, config, root, texts } = grid;
  /** @type {Action[] | undefined} */
  const actions = config.options.datagridActions;
  if (!actions) return;
  /** @type {Picks} */
  const picks = { keys: new Set(), matching: null };
  /** Whether the rows and the count on screen are from before the latest filter or action. */
  let isStale = false;
  let isBusy = false;
  /** The key of the box that was clicked last, from which a shift-click extends. */
  let anchor = "";

  /** @param {number | null} matching */
  const reset = (matching) => {
    Object.assign(picks, { keys: new Set(), matching });
    show();
  };

  /** @param {Action} action */
  const run = async (action) => {
    // These are taken before the question, so that the person confirms exactly what is sent.
    const [{ url }, body] = [grid.latest, pickedBody(grid, picks)];
    if (isBusy || !(await agreesTo(grid, action, pickedCount(picks)))) return;
    isBusy = true;
    result.textContent = "";
    showError(grid, "");
    show();
    const { message, error, isRefused } = await postAction(grid, url, action, body);
    isBusy = false;
    if (error && !isRefused) return void (show(), showFailure(grid, error));
    result.textContent = message ?? /** @type {Error} */ (error).message;
    result.classList.toggle("datagrid-refused", Boolean(error));
    isStale = true;
    reset(null);
    api.draw("page");
  };

  const pageBox = field("input", { type: "checkbox", ariaLabel: texts.selectPage, title: texts.selectPage, hidden: config.scroller });
  pageBox.onchange = () => {
    for (const { key } of selectableRows(grid)) pick(picks, key, pageBox.checked);
    show();
  };
  const count = element("span", { className: "datagrid-picked", role: "status" });
  const selectAll = button("", () => reset(api.page.info().recordsDisplay));
  const clear = button(texts.clearSelection, () => reset(null));
  for (const link of [selectAll, clear]) link.classList.add("datagrid-quiet");
  const exports = config.exports.map(({ extension, url }) => {
    const control = button(`${texts.exportSelected} (${extension.toUpperCase()})`, () =>
      runExport(grid, control, exportUrl(grid, extension, url), { ...exportLayout(grid, api), ...pickedBody(grid, picks) }),
    );
    return control;
  });
  const buttons = actions.map((action) => button(action.label, () => run(action)));
  const commands = element("div", {}, ...buttons, ...exports);
  const result = element("span", { className: "datagrid-result", role: "status" });
  const bar = element("div", { className: "datagrid-selection" }, pageBox, count, selectAll, clear, result, commands);

  function show() {
    const [rows, picked, matching] = [selectableRows(grid), pickedCount(picks), api.page.info().recordsDisplay];
    const isLocked = isStale || isBusy;
    for (const { key, row, box } of rows) {
      Object.assign(box, { checked: isPicked(picks, key), disabled: isLocked });
      row.classList.toggle("datagrid-selected", box.checked);
    }
    const ticked = rows.filter(({ box }) => box.checked).length;
    // Once rows have come with keys, the bar stays, so that an empty result does not move the table.
    if (rows.length > 0) root.classList.add("datagrid-selectable");
    keepingFocus(grid, () => {
      Object.assign(pageBox, { checked: ticked > 0 && ticked === rows.length, indeterminate: ticked > 0 && ticked < rows.length });
      for (const control of [pageBox, selectAll, clear]) control.disabled = isLocked;
      for (const control of buttons) control.ariaDisabled = isBusy ? "true" : null;
      const text = picked > 0 ? texts.selected.replace("_TOTAL_", countText(grid, picked)) : "";
      if (count.textContent !== text) count.textContent = text;
      selectAll.textContent = texts.selectAll.replace("_TOTAL_", countText(grid, matching));
      // Nobody can confirm a count that is not known yet.
      selectAll.hidden = picked === matching || rows.length === 0 || isCapped(grid, "recordsFiltered");
      clear.hidden = commands.hidden = picked === 0;
    });
    if (picked > 0) result.textContent = "";
  }

  grid.table.addEventListener("click", ({ target, shiftKey }) => {
    if (!(target instanceof HTMLInputElement && target.matches(".datagrid-pick"))) return;
    const rows = selectableRows(grid);
    const to = rows.findIndex(({ box }) => box === target);
    if (to < 0) return;
    const from = shiftKey ? rows.findIndex(({ key }) => key === anchor) : -1;
    const [first, last] = from < 0 ? [to, to] : [Math.min(from, to), Math.max(from, to)];
    for (const { key } of rows.slice(first, last + 1)) pick(picks, key, target.checked);
    anchor = rows[to].key;
    show();
  });
  root.addEventListener("datagrid:change", () => {
    isStale = true;
    result.textContent = "";
    reset(null);
  });
  root.addEventListener("datagrid:draw", () => ((isStale = false), show()));
  api.on("column-visibility columns-reordered", show);
  root.querySelector(".dt-layout-table")?.before(bar);
  show();
  // The boxes have widened the first column, and a scroller's headings are a table of their own.
  if (config.scroller) api.columns.adjust();
}
