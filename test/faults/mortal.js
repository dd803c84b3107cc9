// A mutator that can be made to die at any point where an engine could stop it. Its collector is a copy
// with a fuse at each function entry, loop head and return. When that blows, the thread is simply abandoned.

import { readFileSync } from "node:fs";
import binaryen from "assemblyscript/binaryen";
import { instantiateCollector } from "../../dist/host/control/instantiate.js";
import { withCodeAtStops } from "./stops.js";

const FUSE = `
 (global $site (export "site") (mut i32) (i32.const -1))
 (global $hits (export "hits") (mut i32) (i32.const 0))
 (func $fuse (param $site i32)
  (i32.store8 (local.get $site) (i32.const 1))
  (if (i32.eq (local.get $site) (global.get $site)) (then
   (global.set $hits (i32.sub (global.get $hits) (i32.const 1)))
   (if (i32.eqz (global.get $hits)) (then (unreachable))))))
`;

function withFuses() {
  const original = binaryen.readBinary(readFileSync(new URL("../../dist/host/collector.wasm", import.meta.url)));
  const sites = [];
  const fuseAt = (name, kind) => `(call $fuse (i32.const ${sites.push({ name, kind }) - 1}))`;
  const fused = binaryen.parseText(`${withCodeAtStops(original.emitText(), fuseAt).trimEnd().slice(0, -1)}${FUSE})`);
  fused.setFeatures(binaryen.Features.Atomics | binaryen.Features.SIMD128 | binaryen.Features.BulkMemory);
  return { sites, module: new WebAssembly.Module(fused.emitBinary()) };
}

const { sites, module } = withFuses();

/** For each point, its `kind` and the `name` of the function that it lies in. */
export const SITES = sites;

/** The points that some mortal has passed. They are noted in the heap's empty page 0. */
export function reachedSites(heap) {
  return [...new Uint8Array(heap.token.memory.buffer, 0, sites.length).entries()]
    .filter(([, reached]) => reached)
    .map(([site]) => site);
}

export async function attachMortal(heap, hostId) {
  const shared = { ...heap.token, collector: module };
  const { exports } = await instantiateCollector(shared);
  const thread = exports.attach(hostId, 0, false, true, hostId);
  const ebb = {
    ...exports,
    memory: shared.memory,
    thread,
    roots: exports.threadRoots(),
    thread_data: exports.threadData(),
  };
  const abort = (_message, _file, line) => {
    throw new Error(`The mortal thread's program aborted at line ${line}`);
  };
  // The program's other imports serve finalization timers and waits, which a mortal has no use for.
  const library = new Proxy({}, { get: (_, name) => () => (name === "threadRecord" ? thread : 0) });
  const program = (await WebAssembly.instantiate(shared.program, { ebb, env: { abort }, "ebb:host": library })).exports;
  program.__ebb_start(0);

  /** Returns whether the thread died, on its `hits`-th arrival at the site. */
  return function run(site, hits, work) {
    exports.site.value = site;
    exports.hits.value = hits;
    try {
      work(program);
      return false;
    } catch (error) {
      if (exports.hits.value !== 0) throw error;
      return true;
    }
  };
}
