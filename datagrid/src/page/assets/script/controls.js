// The controls around a table.

/**
 * Our features for the `layout` option.
 * @type {Record<string, (grid: Grid, api: Api) => HTMLElement | null>}
 */
const FEATURES = {
  datagridClear({ config, texts }, api) {
    const clear = button(texts.clear, () => {
      const table = /** @type {any} */ (api);
      table.columns().search("").columns().columnControl.searchClear();
      if (config.searchBuilder) table.searchBuilder.rebuild(null, false);
      api.search("").draw();
    });
    clear.classList.add("datagrid-clear");
    api.on("draw", () => void (clear.hidden = api.page.info().recordsDisplay === api.page.info().recordsTotal));
    return clear;
  },

  datagridColumns({ config, texts }, api) {
    const choices = config.columns.map(({ key }, index) => {
      const column = api.column(index);
      const title = textOf(column.title()) || key;
      const box = element("input", { type: "checkbox", checked: column.visible() });
      box.onchange = () => column.visible(box.checked);
      api.on("column-visibility", () => void (box.checked = column.visible()));
      return element("label", {}, box, title);
    });
    const summary = element("summary", { className: "datagrid-button" }, texts.columns);
    const menu = element("details", { className: "datagrid-columns" }, summary, element("div", {}, ...choices));
    menu.onkeydown = ({ key }) => {
      if (key !== "Escape") return;
      menu.open = false;
      summary.focus();
    };
    document.addEventListener("pointerdown", (event) => (menu.open &&= event.composedPath().includes(menu)));
    return menu;
  },

  datagridExports(grid, api) {
    const buttons = grid.config.exports.map(({ extension, url }) => {
      const control = button(extension.toUpperCase(), async () => {
        if (control.ariaBusy) return;
        control.ariaBusy = "true";
        if (!grid.root.classList.contains("datagrid-failed")) showError(grid, "");
        await download(grid, api, exportUrl(grid, extension, url)).catch((error) => showError(grid, error.message));
        control.ariaBusy = null;
      });
      return control;
    });
    return buttons.length ? element("div", { className: "datagrid-exports" }, ...buttons) : null;
  },

  datagridGoToRow(grid) {
    const row = element("input", { type: "number", min: "1", className: "dt-input" });
    row.onchange = () => row.value && grid.scrollTo?.(Math.floor(row.valueAsNumber) - 1);
    row.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      // The table may be inside one of the page's forms, which Enter would submit.
      event.preventDefault();
      row.dispatchEvent(new Event("change"));
    };
    return element("label", { className: "datagrid-go" }, grid.texts.goToRow, row);
  },
};
