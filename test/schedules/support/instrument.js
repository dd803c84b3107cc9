// Rewrites a Wasm module so that it can be paused before any memory access, and resumed later, or be
// terminated. It knows nothing of what the module does. Binaryen's Asyncify saves and restores the stack.

import binaryen from "assemblyscript/binaryen";
import { withCodeAtStops } from "../../faults/stops.js";
import { COUNTDOWNS, DOOM, FUEL } from "./control.js";

const { Atomics, BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SIMD128, SignExt } = binaryen.Features;
const FEATURES = Atomics | BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SIMD128 | SignExt;

const FUNCTION = /^ \(func \$(\S+)/;
const ACCESS =
  /^(\s*)\(((?:[if]32|[if]64|v128)\.(?:load|store|atomic\.)\S*|memory\.(?:copy|fill))((?: (?:offset|align)=\d+)*)$/;
const WAIT = /\(memory\.atomic\.wait32$/;
/** It makes thousands of loads that no other thread can affect. */
const STACK_PROBE = /native-stack/;

function signatureOf(operation) {
  const [type] = operation.split(".");
  if (type === "memory") return { params: ["i32", "i32", "i32"], result: "" };
  if (operation.includes("load")) return { params: ["i32"], result: type };
  if (operation.includes("store")) return { params: ["i32", type], result: "" };
  return { params: operation.includes("cmpxchg") ? ["i32", type, type] : ["i32", type], result: type };
}

/** A function that does the access, after a pause if the turn's fuel or the site's countdown has run out. */
function accessor(name, operation, immediates) {
  const { params, result } = signatureOf(operation);
  const address = `(i32.add (local.get 1) (i32.const ${/offset=(\d+)/.exec(immediates)?.[1] ?? 0}))`;
  const runsOut = (counter) =>
    `(block (result i32)
      (i32.store ${counter} (local.tee $left (i32.sub (i32.load ${counter}) (i32.const 1))))
      (i32.eqz (local.get $left)))`;
  const countdown = `(i32.add (i32.const ${COUNTDOWNS}) (i32.shl (local.get $site) (i32.const 2)))`;
  return `(func ${name} (param $site i32) (param ${params.join(" ")}) (result ${result}) (local $left i32)
    (if (i32.or ${runsOut(`(i32.const ${FUEL})`)} ${runsOut(countdown)}) (then (call $~pause (local.get $site) ${address})))
    (${operation}${immediates} ${params.map((_, index) => `(local.get ${index + 1})`).join(" ")}))`;
}

const IMPORTS = `
  (import "scheduler" "pause" (func $~pause (param i32 i32)))
  (import "scheduler" "wait" (func $~wait (param i32 i32 i64) (result i32)))`;

const DIE_IF_DOOMED = `(if (i32.load (i32.const ${DOOM})) (then (i32.store (i32.const ${DOOM}) (i32.const 0)) (unreachable)))`;

const makeMortal = (text) => withCodeAtStops(text, () => DIE_IF_DOOMED);

function routeAccesses(text, firstSite) {
  const sites = [];
  const accessors = new Map();
  let owner = "";
  const lines = text.split("\n").map((line) => {
    owner = FUNCTION.exec(line)?.[1] ?? owner;
    const [, indent, operation, immediates] = ACCESS.exec(line) ?? [];
    if (!operation || STACK_PROBE.test(owner)) return line.replace(WAIT, "(call $~wait");
    const name = `$~${operation}${immediates.replaceAll(" ", "/")}`;
    accessors.set(name, accessor(name, operation, immediates));
    sites.push(`${/\D/.test(owner) ? owner.split("/").pop() : "the program"}: ${operation}${immediates}`);
    return `${indent}(call ${name} (i32.const ${firstSite + sites.length - 1})`;
  });
  const fields = lines.slice(1, lines.lastIndexOf(")"));
  if (fields.some((line) => line.includes("memory.atomic.wait")))
    throw new Error("A wait of an unknown form would block the scheduler.");
  return { text: ["(module", IMPORTS, ...fields, ...accessors.values(), ")"].join("\n"), sites };
}

/** Returns the new binary, and a description of each access, which it numbers from `firstSite`. */
export function instrument(binary, firstSite) {
  const original = binaryen.readBinaryWithFeatures(binary, FEATURES);
  const { text, sites } = routeAccesses(makeMortal(original.emitText()), firstSite);
  original.dispose();

  const module = binaryen.parseText(text);
  module.setFeatures(FEATURES);
  binaryen.setOptimizeLevel(1);
  binaryen.setDebugInfo(true);
  module.runPasses(["asyncify"]);
  // A paused stack has frames of the program and of the collector, so the two share Asyncify's state.
  for (const name of ["state", "data"]) {
    module.removeGlobal(`__asyncify_${name}`);
    module.addGlobalImport(`__asyncify_${name}`, "scheduler", name, binaryen.i32, true);
  }
  const instrumented = module.emitBinary();
  module.dispose();
  return { binary: instrumented, sites };
}
