// `npm run lint` runs ESLint in the root of the repository, so these paths start there.

import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/"] },
  js.configs.recommended,
  { files: ["datagrid/**/*.js", "examples/**/*.js"], languageOptions: { globals: globals.browser } },
  {
    // These files are served joined into one and use each other's top-level names. Undefined and
    // unused names are therefore checked on the joined text, by `npm run lint:joined`.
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
