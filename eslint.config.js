import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/"] },
  js.configs.recommended,
  { files: ["datagrid/**/*.js", "examples/**/*.js"], languageOptions: { globals: globals.browser } },
  {
    // These files share their names, so `npm run lint` checks those on the joined module.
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
