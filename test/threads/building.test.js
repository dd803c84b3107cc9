// Programs that import the library from outside the package.

import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";
import { openHeap } from "../collector/support/heaps.js";
import { buildSource, project } from "../frontend/support.js";

test("a debug build in any folder finds the library", async () => {
  const { binary, diagnostics } = await buildSource(
    `
    import { Channel, WeakMap, WeakRef, spawn } from "ebb-gc/assembly";
    class Box { size: i32 = 2; }
    function send(channel: Channel<Box>): void { channel.send(new Box()); }
    export function main(): i32 {
      const channel = new Channel<Box>(1);
      const thread = spawn(send, channel);
      const box = channel.receive();
      thread.join();
      const map = new WeakMap<Box, u8>().set(box, 3);
      const reference = new WeakRef(box);
      __collect();
      return map.get(reference.deref()!) * box.size;
    }`,
    { debug: true },
  );
  expect(diagnostics).toBe("");
  expect((await openHeap({ program: binary, stress: true, verify: true })).exports.main()).toBe(6);
});

test("types that cannot work are refused", async () => {
  const building = buildSource(
    `
    import { Atomic, AtomicRef, ConcurrentMap, WeakMap, WeakRef } from "ebb-gc/assembly";
    new Atomic<string>("");
    new ConcurrentMap<i32, v128>();
    new AtomicRef<i32>(1);
    new WeakMap<string, i32>();
    new WeakRef<i32>(1);`,
    { debug: true },
  );
  await expect(building).rejects.toThrow(
    /Atomic holds a number.*cannot hold a v128.*AtomicRef holds a reference.*A string has no identity.*Only an object can be held weakly/s,
  );
});

test.each(["Node10", "NodeNext", "Bundler"])("an editor finds the library by %s resolution", (kind) => {
  const folder = project({});
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(fileURLToPath(new URL("../..", import.meta.url)), join(folder, "node_modules/ebb-gc"), "junction");
  const { resolvedModule } = ts.resolveModuleName(
    "ebb-gc/assembly",
    join(folder, "app.ts"),
    { moduleResolution: ts.ModuleResolutionKind[kind] },
    ts.sys,
  );
  expect(resolvedModule.resolvedFileName).toMatch(/assembly\/index\.ts$/);
});
