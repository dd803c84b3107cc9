// Writes small modules against the public markers, and links and opens them.

import { linkModule } from "../../dist/build/link/index.js";
import { PUBLIC_MARKERS } from "../../dist/build/link/public-markers.js";
import { assemble } from "../../dist/examples/scheme/assemble.js";
import { openHeap } from "../collector/support/heaps.js";

const MARKER_IMPORTS = [...PUBLIC_MARKERS]
  .map(
    ([name, { params, returns }]) =>
      `(import "ebb:markers" "${name}" (func $${name} ${"(param i32)".repeat(params)} ${returns ? "(result i32)" : ""}))`,
  )
  .join("\n");

/** In `body`, `#8` is short for `(i32.const 8)` and `@x` for `(local.get $x)`. */
export function moduleText(declarations, body, memory = "(memory 5)") {
  const code = body.replace(/#(-?\w+)/g, "(i32.const $1)").replace(/@(\w+)/g, "(local.get $$$1)");
  return `(module (@custom "ebb.declare" "${declarations}") ${MARKER_IMPORTS}
    (import "host" "callback" (func $callback (param i32) (result i32))) ${memory} ${code})`;
}

export async function link(wat, options) {
  return linkModule(await assemble(wat), options);
}

/** Everything that can move does, and each cycle is checked. */
export function openStressed({ binary }, options) {
  return openHeap({ program: binary, stress: true, verify: true, maxBytes: 64 << 20, ...options });
}

/** Type 0 is a node: a reference, then a number. */
export const NODE = "type 0 fields ref raw;";
export const MAKE_NODE = `(func $node (param $next i32) (param $number i32) (result i32) (local $node i32)
  (call $store (local.tee $node (call $alloc #8 #0)) #0 @next) (i32.store offset=4 @node @number) @node)`;
export const SUM_NODES = `(func $sum (param $node i32) (result i32) (local $sum i32)
  (loop $next (if @node (then
    (local.set $sum (i32.add @sum (i32.load offset=4 @node))) (local.set $node (call $load @node #0)) (br $next))))
  @sum)`;
export const countDown = (counter, body) =>
  `(loop $again ${body} (br_if $again (local.tee $${counter} (i32.sub @${counter} #1))))`;
