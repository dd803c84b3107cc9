// Lint rules for the TypeScript, the AssemblyScript and the tests.

import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";
import { layersRule } from "./scripts/lint-layers.js";

const TYPED_SOURCE = ["{abi,bench,build,cli,demo,gc,host,report}/**/*.ts", "examples/scheme/*.ts"];
const ASSEMBLYSCRIPT = [
  "{assembly,test}/**/*.ts",
  "examples/!(scheme)/**/*.ts",
  "bench/{ordinary,threaded,workloads}/*.ts",
  "demo/assembly/*.ts",
];
const INTERNAL_NAME = /~lib|~start|#[gs]et:/;
const LEADING_DECORATORS = /^[ \t]*(?:@[\w.]+(?:\([^)\n]*\))?[ \t]*)+/gm;

/** TypeScript rejects decorators on functions and variables. Spaces in their place keep every position. */
const blankDecorators = {
  meta: { name: "blank-decorators" },
  preprocess: (text) => [text.replace(LEADING_DECORATORS, (decorators) => " ".repeat(decorators.length))],
  postprocess: (messages) => messages.flat(),
};

export default defineConfig(
  globalIgnores(["dist"]),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: { "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] },
  },
  {
    // The formatter holds the width of code, but wraps no comment.
    ignores: ["bench/{ordinary,workloads}/*", "test/{frontend,projects}/programs/*"],
    rules: {
      "max-len": [
        "error",
        { code: 120, ignoreStrings: true, ignoreTemplateLiterals: true, ignoreRegExpLiterals: true },
      ],
    },
  },
  {
    files: TYPED_SOURCE,
    ignores: ASSEMBLYSCRIPT,
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/await-thenable": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-misused-promises": "error",
    },
  },
  {
    files: ASSEMBLYSCRIPT,
    ignores: ["**/*.test.ts"],
    processor: blankDecorators,
    rules: {
      // In AssemblyScript, literals have 64 bits, and `String`, `Object` and `Function` are ordinary classes.
      "no-loss-of-precision": "off",
      "@typescript-eslint/no-namespace": "off",
      "@typescript-eslint/no-wrapper-object-types": "off",
      "@typescript-eslint/no-unsafe-function-type": "off",
    },
  },
  {
    files: ["{abi,assembly,bench,build,cli,gc,host,report}/**/*.ts"],
    plugins: { ebb: { rules: { layers: layersRule } } },
    rules: { "ebb/layers": "error" },
  },
  {
    // The host also runs in an AudioWorklet.
    files: ["{abi,gc,host}/**/*.ts"],
    ignores: ["abi/utf8.ts", "host/platform/**", "host/*-{node,browser}.ts"],
    rules: {
      "no-restricted-globals": [
        "error",
        ...["performance", "setTimeout", "clearTimeout"].map((name) => ({
          name,
          message: "A worklet lacks it. Import it from host/platform/globals.ts.",
        })),
        ...["TextDecoder", "TextEncoder"].map((name) => ({ name, message: "A worklet lacks it. Use abi/utf8.ts." })),
        ...["Buffer", "navigator", "queueMicrotask", "setInterval", "structuredClone"].map((name) => ({
          name,
          message: "A worklet lacks it. Ask `platform`.",
        })),
      ],
    },
  },
  {
    // Only the adapter patches the compiler, or spells its internal names.
    files: ["build/**/*.ts"],
    ignores: ["build/frontend/adapter/**"],
    rules: {
      "no-restricted-imports": [
        "error",
        {
          paths: [
            {
              name: "assemblyscript",
              importNames: ["Compiler", "Flow", "Parser", "STUB_DELIMITER"],
              allowTypeImports: true,
            },
          ],
          patterns: [{ group: ["**/adapter/intercept.js"], message: "Add a hook point to the adapter." }],
        },
      ],
      "no-restricted-syntax": [
        "error",
        {
          selector: `:matches(Literal[raw=${INTERNAL_NAME}], TemplateElement[value.raw=${INTERNAL_NAME}])`,
          message: "The compiler's internal names belong in build/frontend/adapter/names.ts.",
        },
      ],
    },
  },
  // These are written as users write, and `let` and `const` compile differently.
  { files: ["bench/ordinary/*.ts"], rules: { "prefer-const": "off" } },
);
