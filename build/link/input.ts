// Reads the input module, and refuses one whose imports or exports break the public interface.

import binaryen from "assemblyscript/binaryen";
import { LIBRARY_MODULE, MANIFEST_SECTION } from "../../abi/manifest.js";
import { COLLECTOR_MODULE, MARKER_MODULE } from "../../abi/markers.js";
import { integers } from "../ir/program.js";
import { exportsOf, functionsOf } from "../ir/binaryen-api.js";
import { refuse } from "../ir/refusal.js";
import { readSegments } from "../ir/tables.js";
import { readWasmGc } from "../wasmgc/recognise.js";
import { PUBLIC_MARKERS, type PublicMarker } from "./public-markers.js";
import { DECLARATIONS_SECTION } from "./statement.js";

const RESERVED_PREFIX = /^(__ebb_|~ebb\/)/;

function refuseReservedName(kind: string, name: string): void {
  const [prefix] = RESERVED_PREFIX.exec(name) ?? [];
  if (prefix) refuse(`${kind} ${name}`, `names that start with ${prefix} are Ebb's`);
}

/** The engine looks first, because Binaryen aborts on some malformed input. */
export function compileInput(binary: Uint8Array): WebAssembly.Module {
  let compiled: WebAssembly.Module;
  try {
    compiled = new WebAssembly.Module(binary as BufferSource);
  } catch (error) {
    return refuse("malformed module", (error as Error).message.replace(/^WebAssembly\.Module\(\): /, ""));
  }
  if (WebAssembly.Module.customSections(compiled, MANIFEST_SECTION).length > 0) refuse("module", "is linked already");
  for (const { module, name, kind } of WebAssembly.Module.imports(compiled)) {
    if (kind === "memory") continue;
    if (module === COLLECTOR_MODULE || module === LIBRARY_MODULE)
      refuse(`import ${module}.${name}`, `is private to Ebb; markers come from "${MARKER_MODULE}"`);
    if (module === MARKER_MODULE && kind !== "function")
      refuse(`import ${module}.${name}`, `a marker is a function, not a ${kind}`);
  }
  for (const { name } of WebAssembly.Module.exports(compiled)) refuseReservedName("export", name);
  return compiled;
}

/** The module in Binaryen's IR, if it is one to lower. An engine that lacks WasmGC cannot look at it first. */
export function readIfWasmGc(binary: Uint8Array, features: number): binaryen.Module | undefined {
  let compiled: WebAssembly.Module;
  try {
    compiled = new WebAssembly.Module(binary as BufferSource);
  } catch (error) {
    return readWasmGc(binary, (error as Error).message, features);
  }
  const isForEbb =
    WebAssembly.Module.imports(compiled).some(({ module }) => module === MARKER_MODULE) ||
    [DECLARATIONS_SECTION, MANIFEST_SECTION].some(
      (name) => WebAssembly.Module.customSections(compiled, name).length > 0,
    );
  return isForEbb ? undefined : readWasmGc(binary, undefined, features);
}

export function declarationText(compiled: WebAssembly.Module): string {
  const sections = WebAssembly.Module.customSections(compiled, DECLARATIONS_SECTION);
  return sections.map((section) => new TextDecoder().decode(section)).join("\n");
}

/** With every feature on, so that an unsupported instruction is met, and named, by a later check. */
export function readModule(binary: Uint8Array): binaryen.Module {
  try {
    return binaryen.readBinaryWithFeatures(binary, binaryen.Features.All);
  } catch {
    // Binaryen has printed the place, and what it throws says nothing.
    return refuse(
      "malformed module",
      "the engine accepts it but Binaryen does not, so a custom section such as `name` is probably damaged",
    );
  }
}

/** Functions gain a parameter for their frame, and only tables are kept in step with that. */
export function refuseFunctionGlobals(module: binaryen.Module): void {
  for (let index = 0; index < module.getNumGlobals(); index++) {
    const { name, init } = binaryen.getGlobalInfo(module.getGlobalByIndex(index));
    if (init && binaryen.getExpressionId(init) === binaryen.RefFuncId)
      refuse(`global ${name}`, "holds a function reference; use an index into a table");
  }
}

/** The imported markers, by their name inside the module. */
export function findPublicMarkers(module: binaryen.Module): Map<string, PublicMarker> {
  const markers = new Map<string, PublicMarker>();
  for (const { name, module: from, base, params, results } of functionsOf(module)) {
    refuseReservedName("function", name);
    if (from !== MARKER_MODULE) continue;
    const place = `marker ${base}`;
    const signature =
      PUBLIC_MARKERS.get(base ?? "") ??
      refuse(place, `there is no such marker; the markers are ${[...PUBLIC_MARKERS.keys()].join(", ")}`);
    if (params !== integers(signature.params) || results !== integers(Number(signature.returns))) {
      refuse(
        place,
        `has the wrong signature; it must take ${signature.params} i32 and return ${signature.returns ? "an i32" : "nothing"}`,
      );
    }
    markers.set(name, base as PublicMarker);
  }
  const tabled = readSegments(module).flatMap((segment) => segment.functions);
  const exported = exportsOf(module).flatMap(({ kind, value }) => (kind === binaryen.ExternalFunction ? [value] : []));
  for (const name of [...tabled, ...exported]) {
    if (markers.has(name))
      refuse(`marker ${markers.get(name)}`, "can only be called directly, not exported or put in a table");
  }
  return markers;
}
