// Assembles, lowers and opens small WasmGC modules.

import binaryen from "assemblyscript/binaryen";
import { linkModule } from "../../dist/build/link/index.js";

const { Features } = binaryen;
const FEATURES = ["GC", "ReferenceTypes", "ExceptionHandling", "TailCall", "Multivalue", "BulkMemory", "BulkMemoryOpt"]
  .concat("SIMD128", "MutableGlobals", "ExtendedConst", "MultiMemory", "SignExt")
  .reduce((all, name) => all | Features[name], 0);

/** In `fields`, `#8` is short for `(i32.const 8)` and `@x` for `(local.get $x)`. */
export function assemble(fields) {
  const code = fields.replace(/#(-?\w+)/g, "(i32.const $1)").replace(/@(\w+)/g, "(local.get $$$1)");
  const module = binaryen.parseText(`(module ${code})`);
  try {
    module.setFeatures(FEATURES);
    binaryen.setDebugInfo(true);
    return module.emitBinary();
  } finally {
    module.dispose();
  }
}

export const lower = (fields, options) => linkModule(assemble(fields), options).binary;

/** Runs `body` with `$i` from 0 to `count` - 1. */
export const times = (count, body) => `(local.set $i #0)
  (loop $again ${body} (br_if $again (i32.lt_u (local.tee $i (i32.add @i #1)) ${count})))`;

/**
 * `relay(n)` spawns a chain of n + 1 threads. Each passes the answer of the next through its import `host.ask`. None
 * ends between `hold` and `release`.
 */
export const ASKING = `
  (type $cell (struct (field i32)))
  (import "host" "ask" (func $ask (param i32) (result i32)))
  (import "ebb:threads" "spawn" (func $spawn (param (ref $cell)) (result i32)))
  (import "ebb:threads" "join" (func $join (param i32) (result i32)))
  (import "ebb:threads" "lock" (func $lock (param i32)))
  (import "ebb:threads" "unlock" (func $unlock (param i32)))
  (func $hold (export "hold") (call $lock #0))
  (func $release (export "release") (call $unlock #0))
  (func $begin (export "begin") (param $left i32) (result i32) (call $spawn (struct.new $cell @left)))
  (func $end (export "end") (param $thread i32) (result i32) (call $join @thread))
  (func $relay (export "relay") (param $left i32) (result i32) (call $end (call $begin @left)))
  (func (export "ebb_thread") (param $cell (ref $cell)) (result i32)
    (call $hold) (call $release)
    (call $ask (if (result i32) (struct.get $cell 0 @cell)
      (then (call $relay (i32.sub (struct.get $cell 0 @cell) #1))) (else #0))))`;
