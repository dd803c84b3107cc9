// Part of scripts/bundle-node.js. Most programs share no JavaScript object and take no snapshot, yet Node would parse
// all that code as it starts. V8 skips a string ten times as fast, so the code is kept as one until its first use.

import { parse } from "acorn";

/** The functions and classes through which host/heap.ts reaches it. It only calls them, or uses them with `new`. */
export const DEFERRED = {
  "./objects/compare-exchange.js": ["compareExchange"],
  "./objects/copying/copy-out.js": ["copyOut"],
  "./objects/runtime.js": ["Runtime"],
  "./saving/restore.js": ["restore", "restoreSync"],
  "./saving/save.js": ["save"],
  "./saving/sources.js": ["openSaved", "openSavedSync"],
  "./snapshot/capture.js": ["capture"],
  "./snapshot/format.js": ["streamOf"],
};

export const DEFERRED_ENTRY = Object.entries(DEFERRED)
  .map(([path, names]) => `export { ${names} } from "${path}";`)
  .join("\n");

/** `code` is a module. Its imports become parameters, and its exports the result. */
function asFunction(code) {
  const [imports, parameters, statements, results] = [[], [], [], []];
  for (const node of parse(code, { ecmaVersion: "latest", sourceType: "module" }).body) {
    const text = code.slice(node.start, node.end);
    if (node.type === "ImportDeclaration") {
      imports.push(text);
      parameters.push(...node.specifiers.map(({ local }) => local.name));
    } else if (node.type === "ExportNamedDeclaration") {
      results.push(...node.specifiers.map(({ local, exported }) => `${exported.name}: ${local.name}`));
    } else statements.push(text);
  }
  const body = `"use strict";\n${statements.join("\n")}\nreturn { ${results} };\n//# sourceURL=ebb-objects`;
  return { imports, parameters, body };
}

/** A module with the exports of `DEFERRED_ENTRY`, which compiles `code` when one is first called. */
export function standInFor(code) {
  const { imports, parameters, body } = asFunction(code);
  const standIns = Object.values(DEFERRED)
    .flat()
    .map(
      (name) =>
        `export function ${name}(...args) { return ${/^[A-Z]/.test(name) ? "new " : ""}(load().${name})(...args); }`,
    );
  return `
    import { builtin as builtinForLoading } from "./platform/builtins-node.js";
    ${imports.join("\n")}
    function compile(parameters, body) {
      // Only the first compiles in this realm, which may be a test runner's. Only the second is always allowed.
      try {
        return new Function(...parameters, body);
      } catch {
        return builtinForLoading("vm").compileFunction(body, parameters);
      }
    }
    let loaded;
    const load = () => (loaded ??= compile(${JSON.stringify(parameters)}, ${JSON.stringify(body)})(${parameters}));
    ${standIns.join("\n")}`;
}
