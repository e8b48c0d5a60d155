// The controls around a table.

/**
 * Our features for the `layout` option.
 * @type {Record<string, (grid: Grid, api: Api) => HTMLElement | null>}
 */
const FEATURES = {
  datagridClear(grid, api) {
    const clear = button(grid.texts.clear, () => {
      const table = /** @type {any} */ (api);
      table.columns().search("").columns().columnControl?.searchClear();
      if (grid.config.searchBuilder) table.searchBuilder.rebuild(null, false);
      api.search("");
      setConditions(grid, []);
    });
    clear.classList.add("datagrid-clear");
    clear.hidden = true;
    grid.root.addEventListener("datagrid:change", () => {
      const { search, conditions } = grid.view;
      const isFiltered = Boolean(search) || conditions.length > 0 || hasOtherFilters(grid.latest.selection);
      keepingFocus(grid, () => void (clear.hidden = !isFiltered));
    });
    return clear;
  },

  datagridColumns({ config, texts }, api) {
    const choices = config.columns.map(({ key }, index) => {
      const column = api.column(index);
      const title = textOf(column.title()) || key;
      const box = field("input", { type: "checkbox", checked: column.visible() });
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

  datagridExports: exportButtons,

  datagridGoToRow(grid) {
    const row = field("input", { type: "number", min: "1", className: "dt-input" });
    row.onchange = () => row.value && grid.scrollTo?.(Math.floor(row.valueAsNumber) - 1);
    row.onkeydown = ({ key }) => void (key === "Enter" && row.dispatchEvent(new Event("change")));
    return element("label", { className: "datagrid-go" }, grid.texts.goToRow, row);
  },
};
