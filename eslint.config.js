import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/"] },
  js.configs.recommended,
  { files: ["datagrid/**/*.js", "examples/**/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["tests/bench/**/*.js"], languageOptions: { globals: globals.node } },
  {
    // Parts of a test run in the page.
    files: ["tests/browser/**/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser, DataTable: "readonly", datagrid: "readonly" } },
  },
];
