import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/"] },
  js.configs.recommended,
  { files: ["datagrid/**/*.js", "examples/**/*.js"], languageOptions: { globals: globals.browser } },
  {
    // These files are joined into one module. tsc sees them together, and reports unknown names.
    files: ["datagrid/src/page/assets/script/*.js"],
    languageOptions: { sourceType: "script" },
    rules: { "no-undef": "off", "no-unused-vars": ["error", { vars: "local" }] },
  },
  { files: ["tests/bench/**/*.js"], languageOptions: { globals: globals.node } },
  {
    // Parts of a test run in the page.
    files: ["tests/browser/**/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser, DataTable: "readonly", datagrid: "readonly" } },
  },
];
