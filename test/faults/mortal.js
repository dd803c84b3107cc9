// A mutator that can be made to die at any point where an engine could stop it. Its collector is a copy
// with a fuse at each function entry and loop head. When that blows, the thread is simply abandoned.

import { readFileSync } from "node:fs";
import binaryen from "assemblyscript/binaryen";
import { instantiateCollector } from "../../dist/host/control/instantiate.js";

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
  const lines = [];
  let name;
  let isInHeader = false;
  const addFuse = () => lines.push(`(call $fuse (i32.const ${sites.push(name) - 1}))`);
  for (const line of original.emitText().trimEnd().split("\n").slice(0, -1)) {
    if (isInHeader && !line.startsWith("  (local $")) addFuse();
    isInHeader &&= line.startsWith("  (local $");
    lines.push(line);
    if (line.startsWith(" (func $")) [name, isInHeader] = [line.split(" ")[2], true];
    if (/^ +\(loop/.test(line)) addFuse();
  }
  const fused = binaryen.parseText(`${lines.join("\n")}${FUSE})`);
  fused.setFeatures(binaryen.Features.Atomics | binaryen.Features.SIMD128 | binaryen.Features.BulkMemory);
  return { sites, module: new WebAssembly.Module(fused.emitBinary()) };
}

const { sites, module } = withFuses();

/** The function that each point lies in. */
export const SITES = sites;

/** The points that some mortal has passed. They are noted in the heap's empty page 0. */
export function reachedSites(heap) {
  return [...new Uint8Array(heap.token.memory.buffer, 0, sites.length).entries()].filter(([, reached]) => reached).map(([site]) => site);
}

export async function attachMortal(heap, hostId) {
  const shared = { ...heap.token, collector: module };
  const { exports } = await instantiateCollector(shared);
  const thread = exports.attach(hostId, 0, false, true, hostId);
  const ebb = { ...exports, memory: shared.memory, thread, roots: exports.threadRoots(), thread_data: exports.threadData() };
  const abort = (_message, _file, line) => {
    throw new Error(`The mortal thread's program aborted at line ${line}`);
  };
  // The program's only other imports serve finalization timers, which a mortal has no use for.
  const unused = new Proxy({}, { get: () => () => 0 });
  const program = (await WebAssembly.instantiate(shared.program, { ebb, env: { abort }, "ebb:host": unused })).exports;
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
