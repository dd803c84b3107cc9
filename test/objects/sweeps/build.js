// A build of the object runtime that calls a hook before each allocation, before each memory access, and wherever an
// engine could stop it. Any one of the planted bugs can be turned on in it.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Heap } from "../../../dist/host/index.js";
import { refOf } from "../../../dist/host/objects/refs/ref.js";
import { withCodeAtStops } from "../../faults/stops.js";

const ROOT = fileURLToPath(new URL("../../../", import.meta.url));
const CACHE = join(ROOT, "dist/test-programs");

export const [ALLOCATION, ACCESS, STOP] = [0, 1, 2];

/** Each is a file, a text that is in it once, and what takes its place. `BUG` is true while the bug is on. */
export const BUGS = {
  "a reader does not look at the version again": [
    "values/list.ts",
    "if (versionOf(list) == version) return value;",
    "if (BUG || versionOf(list) == version) return value;",
  ],
  "a dead writer's detour is left as it is": [
    "values/list-lock.ts",
    "else settle(list);",
    "else if (!BUG) settle(list);",
  ],
  "a dead writer's strays stay in a sparse array": [
    "values/sparse.ts",
    ">= length) current.remove(entry);",
    ">= length && !BUG) current.remove(entry);",
  ],
  "an entry counts before it is linked": [
    "values/table.ts",
    "this.setCensus(size, this.usedCount + 1);",
    "this.setCensus(size + <u32>BUG, this.usedCount + 1);",
  ],
  "splice removes before it allocates": [
    "values/list-changes.ts",
    "const slice = sliceOf(list, at, removed);",
    "if (BUG) removeRange(list, at, removed);\nconst slice = sliceOf(list, at, BUG ? 0 : removed);",
  ],
};

const HOOKED_ALLOCATION = ["base/slots.ts", "return __ebb_alloc(", `hook(${ALLOCATION});\nreturn __ebb_alloc(`];
const DECLARATIONS = `
@external("test", "hook") declare function hook(kind: i32): void;
@external("test", "bug") declare const bug: i32;
`;

function editedSources() {
  const sources = new Map();
  [HOOKED_ALLOCATION, ...Object.values(BUGS)].forEach(([file, text, replacement], number) => {
    const path = join(ROOT, "assembly/objects", file);
    const parts = (sources.get(path) ?? readFileSync(path, "utf8") + DECLARATIONS).split(text);
    if (parts.length !== 2) throw new Error(`${file} does not have exactly one "${text}".`);
    sources.set(path, parts.join(replacement.replaceAll("BUG", `(bug == ${number})`)));
  });
  return sources;
}

async function build() {
  const { default: binaryen } = await import("assemblyscript/binaryen");
  const { buildObjectRuntime } = await import("../../../dist/build/objects.js");
  const parse = (text) => {
    const module = binaryen.parseText(text);
    module.setFeatures(binaryen.Features.Atomics | binaryen.Features.SIMD128 | binaryen.Features.BulkMemory);
    return module;
  };
  const folded = binaryen.readBinary(await buildObjectRuntime(ROOT, editedSources())).emitText();
  const [, hook] = /\(import "test" "hook" \(func (\S+)/.exec(folded);
  const flat = parse(withCodeAtStops(folded, () => `(call ${hook} (i32.const ${STOP}))`)).emitStackIR();
  const access = /^ +[if](32|64)\.(load|store|atomic)/gm;
  return parse(flat.replace(access, (line) => `i32.const ${ACCESS}\ncall ${hook}\n${line}`)).emitBinary();
}

/** Building takes seconds, so it is cached by the runtime that ships and by this file. */
export async function hookedRuntime() {
  const hash = createHash("sha256").update(readFileSync(join(ROOT, "dist/host/objects.wasm")));
  const path = join(
    CACHE,
    `${hash
      .update(readFileSync(new URL(import.meta.url)))
      .digest("hex")
      .slice(0, 24)}.wasm`,
  );
  if (!existsSync(path)) {
    mkdirSync(CACHE, { recursive: true });
    writeFileSync(`${path}.${process.pid}`, await build());
    renameSync(`${path}.${process.pid}`, path);
  }
  return new WebAssembly.Module(readFileSync(path));
}

/** Attaches once more to a heap, on this same thread. */
export async function attachHooked(heap, module, hook, bugName) {
  const attached = await Heap.attach(heap.token);
  const { Instance } = WebAssembly;
  const test = { hook, bug: Object.keys(BUGS).indexOf(bugName) + 1 };
  WebAssembly.Instance = function (_shipped, imports) {
    return new Instance(module, { ...imports, test });
  };
  try {
    // Its reads are to meet the hooks too.
    refOf(attached.root).runtime.direct = undefined;
  } finally {
    WebAssembly.Instance = Instance;
  }
  return attached;
}
