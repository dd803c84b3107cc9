// Tells a module that must be lowered from one that is written against the markers.

import binaryen from "assemblyscript/binaryen";
import { MARKER_MODULE } from "../../abi/markers.js";
import { THREADS_MODULE } from "../../abi/wasmgc.js";
import { findLaxity } from "../binary/strictness.js";
import { functionsOf } from "../ir/binaryen-api.js";
import { refuse } from "../ir/refusal.js";
import { withoutEmptyGroups } from "./empty-groups.js";
import { readSource } from "./source/module.js";
import { needsLowering, type Node } from "./source/nodes.js";
import { isReference, type Type } from "./source/types.js";
import { peekList } from "./source/unlisted.js";

const { Features } = binaryen;
/** With those of the output, WebAssembly 3.0. The last two are on so that they get a refusal of their own. */
const INPUT_FEATURES = Features.GC | Features.ExceptionHandling | Features.Memory64 | Features.MultiMemory;

const isBeyondMarkers = (type: Type): boolean => isReference(type) && type !== binaryen.externref;
const holdsGcCode = (node: Node): boolean =>
  needsLowering(node) || isBeyondMarkers(node.type) || node.children.some(holdsGcCode);

/** Whether it imports no marker, and uses something that only the lowering supports. */
function isWasmGc(module: binaryen.Module, isBeyondEngine: boolean): boolean {
  const from = new Set(functionsOf(module).map((info) => info.module));
  if (from.has(MARKER_MODULE)) return false;
  if (isBeyondEngine || from.has(THREADS_MODULE) || peekList("Module", "Tags", module.ptr).length > 0) return true;
  const { functions, globals, tables, elements } = readSource(module, { withoutBodies: true });
  return (
    [...globals.values()].some(({ type }) => isBeyondMarkers(type)) ||
    [...tables.values()].some(({ type, init }) => type !== binaryen.funcref || init) ||
    [...elements.values()].some(({ items }) => items.some(({ kind }) => kind !== "RefFunc")) ||
    [...functions.values()].some(({ params, results, locals }) =>
      [...params, ...results, ...locals].some(isBeyondMarkers),
    ) ||
    [...readSource(module).functions.values()].some(({ body }) => body && holdsGcCode(body))
  );
}

/** Binaryen prints what is wrong, and may abort as it does so. */
function isValid(module: binaryen.Module): boolean {
  try {
    return Boolean(module.validate());
  } catch {
    return false;
  }
}

/** A struct type, and a function type that takes an `exnref`. */
const PROBE = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0, 1, 7, 2, 0x5f, 0, 0x60, 1, 0x69, 0);
/** How an engine without WasmGC complains of a module that has it. */
const TOO_NEW = /experimental|type form|(value|heap|local) type|opcode/i;

/**
 * The module in Binaryen's IR, if it is to be lowered. `complaint` is the engine's, if it has rejected the module, and
 * `features` are those of the output.
 */
export function readWasmGc(
  binary: Uint8Array,
  complaint: string | undefined,
  features: number,
): binaryen.Module | undefined {
  if (complaint !== undefined && (WebAssembly.validate(PROBE) || complaint.includes("magic word"))) return undefined;
  let module: binaryen.Module;
  try {
    module = binaryen.readBinaryWithFeatures(withoutEmptyGroups(binary), features | INPUT_FEATURES);
  } catch {
    // Binaryen has printed the place.
    return complaint && TOO_NEW.test(complaint)
      ? refuse("malformed module", "it is not valid WebAssembly 3.0")
      : undefined;
  }
  try {
    if (!isWasmGc(module, complaint !== undefined)) return void module.dispose();
    module.setFeatures(features | INPUT_FEATURES);
    if (!isValid(module)) refuse("malformed module", "it is not valid WebAssembly 3.0");
    const laxity = complaint && findLaxity(binary);
    if (laxity) refuse("malformed module", laxity);
    return module;
  } catch (error) {
    module.dispose();
    throw error;
  }
}
