// A WasmGC command, shaped like Kotlin's, through `ebb link` and `ebb run`.

import { expect, test } from "vitest";
import { expectFailure, expectSuccess, scratch } from "../cli/ebb.ts";
import { assemble, times } from "./support.js";

const { ebb, write } = scratch();

const COMMAND = `
  (type $node (struct (field (ref null $node))))
  (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "args_sizes_get" (func $sizes (param i32 i32) (result i32)))
  (memory (export "memory") 0) (data $line "\\10\\00\\00\\00\\03\\00\\00\\00........hi\\0a")
  (tag $failure (param (ref null $node)))
  (global $list (mut (ref null $node)) (ref.null none))
  (func (export "_initialize") (local $i i32)
    ${times("#50000", "(global.set $list (struct.new $node (global.get $list)))")}
    (drop (memory.grow #1)) (memory.init $line #0 #0 #19)
    (drop (call $write #1 #0 #1 #8)) (drop (call $sizes #0 #4))
    (if (i32.gt_u (i32.load #0) #1) (then (throw $failure (global.get $list)))))`;

test("it links with progress shown, prints on each thread, and reports an uncaught exception", async () => {
  write("app.wasm", assemble(COMMAND));
  const linking = await ebb("link", "app.wasm", "--shared", "list");
  expectSuccess(linking);
  expect(linking.stderr).toMatch(/s {2}lowering \d+ functions/);
  expect(expectSuccess(await ebb("run", "app.linked.wasm", "--threads", "2", "--stress", "--verify"))).toBe("hi\nhi\n");
  expectFailure(await ebb("run", "app.linked.wasm", "throw"), /threw an exception that it did not catch/);
});
