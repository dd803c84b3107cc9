// Builds small modules from text, expands them, and runs them on the mock heap or with no collector.

import binaryen from "assemblyscript/binaryen";
import { expect } from "vitest";
import { STATUS_SAFE } from "../../assembly/layout/heap.js";
import { MARKER_MODULE, MARKERS } from "../../abi/markers.js";
import { expandMarkers } from "../../build/expand/index.js";
import { HEAP_START, MockHeap, newMemory, NODE, PAGES, ROOTS, TYPES } from "./mock-heap.js";

const markerImports = Object.entries(MARKERS).map(
  ([name, { params, returns }]) =>
    `(import "${MARKER_MODULE}" "${name}" (func $${name} ${"(param i32)".repeat(params)} ${returns ? "(result i32)" : ""}))`,
);

/** A new node. */
export const NEW = `(call $alloc (i32.const 16) (i32.const ${NODE}))`;
export const COLLECT = "(call $collect)";
/** A new node with a number at offset 8. */
export const make = (number) => `(call $make (i32.const ${number}))`;
export const interior = (object) => `(i32.add ${object} (i32.const 8))`;
export const numberIn = (object) => `(i32.load offset=8 ${object})`;
export const link = (holder, offset, value) => `(call $store ${holder} (i32.const ${offset}) ${value})`;
export const follow = (holder, offset) => `(call $load ${holder} (i32.const ${offset}))`;
export const repeat = (counter, times, body) => `
  (local.set ${counter} (i32.const ${times}))
  (loop $again ${body} (br_if $again (local.tee ${counter} (i32.sub (local.get ${counter}) (i32.const 1)))))`;

const MAKE = `(func $make (param $n i32) (result i32) (local $o i32)
  (i32.store offset=8 (local.tee $o ${NEW}) (local.get $n)) (local.get $o))`;

export function parse(text) {
  const module = binaryen.parseText(`(module
    (import "ebb" "memory" (memory 1 ${PAGES} shared))
    (import "env" "host" (func $host (param i32) (result i32)))
    ${markerImports.join("\n")} ${text} ${text.includes("$make") ? MAKE : ""})`);
  const { Atomics, BulkMemory, BulkMemoryOpt, SIMD128, Multivalue, MutableGlobals } = binaryen.Features;
  module.setFeatures(Atomics | BulkMemory | BulkMemoryOpt | SIMD128 | Multivalue | MutableGlobals);
  return module;
}

export function expandModule(module, { params = {}, results = [], optimize = false, ...options } = {}) {
  const report = expandMarkers(module, {
    types: TYPES,
    referenceParams: new Map(Object.entries(params)),
    referenceResults: new Set(results),
    optimize,
    ...options,
  });
  expect(module.validate()).toBeTruthy();
  return report;
}

export function build(text, { optimizeBefore = false, optimizeAfter = false, ...options } = {}) {
  const module = parse(text);
  try {
    if (optimizeBefore) module.optimize();
    const report = expandModule(module, options);
    if (optimizeAfter) module.optimize();
    return { report, compiled: new WebAssembly.Module(module.emitBinary()) };
  } finally {
    module.dispose();
  }
}

export function instantiate(compiled, { host = (value) => value, ...heapOptions } = {}) {
  const heap = new MockHeap(heapOptions);
  const { exports } = new WebAssembly.Instance(compiled, { ebb: heap.imports(), env: { host: heap.foreign(host) } });
  return { heap, exports };
}

export function load(text, options = {}) {
  const { report, compiled } = build(text, options);
  return { report, ...instantiate(compiled, options) };
}

/** A module whose `main` has the locals $a, $b, $p, $q and $i. */
export const withMain = (body, others = "") => `${others}
  (func $main (export "main") (param $n i32) (result i32)
    (local $a i32) (local $b i32) (local $p i32) (local $q i32) (local $i i32) ${body})`;

/** Runs `main` and checks that it leaves the thread as it found it. */
export function run(body, { others, n = 0, ...options } = {}) {
  const loaded = load(withMain(body, others), options);
  const result = loaded.exports.main(n);
  loaded.heap.expectStatus(STATUS_SAFE);
  expect(loaded.heap.frames()).toEqual([]);
  return { ...loaded, result };
}

/** The meaning of a module: its markers as plain loads and stores, on a heap that never changes. */
export function instantiateWithoutCollector(text) {
  const module = parse(text);
  const compiled = new WebAssembly.Module(module.emitBinary());
  module.dispose();
  const memory = newMemory();
  const words = new Int32Array(memory.buffer);
  let free = HEAP_START;
  const markers = {
    ...Object.fromEntries(Object.keys(MARKERS).map((name) => [name, (value) => value])),
    alloc: (size) => (free += size + 16) - size,
    load: (holder, offset) => words[(holder + offset) >>> 2],
    store: (holder, offset, value) => (words[(holder + offset) >>> 2] = value),
    root_get: (index) => words[(ROOTS >>> 2) + index],
    root_set: (index, value) => (words[(ROOTS >>> 2) + index] = value),
    derive: (_owner, value) => value,
  };
  return new WebAssembly.Instance(compiled, {
    ebb: { memory },
    env: { host: (value) => value },
    [MARKER_MODULE]: markers,
  }).exports;
}
