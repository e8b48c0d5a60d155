import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/", "tests/bench/"] },
  js.configs.recommended,
  { files: ["datagrid/**/*.js"], languageOptions: { globals: globals.browser } },
  {
    // Parts of a test run in the page.
    files: ["tests/browser/**/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser, DataTable: "readonly", datagrid: "readonly" } },
  },
];
