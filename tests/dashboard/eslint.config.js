// For the dashboard and its tests. ESLint must run from the top of the project, as `check` does.
import { fileURLToPath } from "node:url";

import typescript from "typescript-eslint";

const here = fileURLToPath(new URL(".", import.meta.url));

export default typescript.config(...typescript.configs.strictTypeChecked, ...typescript.configs.stylisticTypeChecked, {
  languageOptions: { parserOptions: { project: "tsconfig.json", tsconfigRootDir: here } },
  rules: {
    "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    "eqeqeq": "error",
    "max-lines": ["error", 400],
    "max-lines-per-function": ["error", 100],
    "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
      property, message: "Labels are free text. Build elements with h().",
    }))],
  },
});
