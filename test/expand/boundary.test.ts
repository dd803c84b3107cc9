import binaryen from "assemblyscript/binaryen";
import { describe, expect, test } from "vitest";
import {
  STATUS_RUNNING,
  STATUS_SAFE,
  THREAD_FRAME_LIMIT,
  THREAD_RESULT,
  THREAD_STATUS,
} from "../../assembly/layout/heap.js";
import { MARKER_MODULE } from "../../abi/markers.js";
import { ExpandError } from "../../build/expand/index.js";
import { INIT_MEMORY_EXPORT } from "../../abi/manifest.js";
import { build, COLLECT, expandModule, load, make, NEW, numberIn, parse, run, withMain } from "./harness.js";
import { STATIC_OBJECT } from "./mock-heap.js";

const a = "(local.get $a)";
/** Stands for the collector answering on the thread's behalf. */
const CLAIMED = 3;

describe("exports", () => {
  const TEXT = `
    (func (export "create") (result i32) ${make(7)})
    (func (export "read") (param f64 i32) (result i32) (drop ${NEW}) ${numberIn("(local.get 1)")})
    (func (export "${INIT_MEMORY_EXPORT}") (i32.store (i32.const ${STATIC_OBJECT + 8}) (i32.const 9)))`;
  const setUp = () => load(TEXT, { results: ["create"], params: { read: [1] } });

  test("root their reference results and parameters", () => {
    const { exports, heap } = setUp();
    const object = exports.create();
    expect(heap.field(THREAD_RESULT)).toBe(object);
    heap.setField(THREAD_RESULT, 0);
    expect(exports.read(0.5, object)).toBe(7);
  });

  test("call the collector only if the thread is not simply safe", () => {
    const { exports, heap } = setUp();
    exports.create();
    expect(heap.calls.leave_safe_region).toBe(0);
    heap.setField(THREAD_STATUS, CLAIMED);
    exports.create();
    expect([heap.calls.leave_safe_region, heap.field(THREAD_STATUS)]).toEqual([1, STATUS_SAFE]);
  });

  test("leave the memory's initialiser unwrapped", () => {
    const { exports, heap } = setUp();
    exports[INIT_MEMORY_EXPORT]();
    expect([heap.get(STATIC_OBJECT + 8), heap.calls.poll]).toEqual([9, 0]);
  });

  test("include the start function", () => {
    const { heap } = load(`(func $begin (drop ${NEW})) (start $begin)`);
    expect([heap.calls.alloc, heap.field(THREAD_STATUS)]).toEqual([1, STATUS_SAFE]);
  });
});

describe("safe regions", () => {
  test.each([
    ["an import", (argument) => `(call $host ${argument})`],
    ["an import in a table", (argument) => `(call_indirect (param i32) (result i32) ${argument} (i32.const 0))`],
  ])("%s keeps its arguments and the caller's objects rooted", (_name, call) => {
    const text = withMain(
      `(local.set $a ${make(3)}) (i32.add ${call(make(4))} ${numberIn(a)})`,
      "(table 1 funcref) (elem (i32.const 0) $host)",
    );
    const { exports, heap } = load(text, { host: (object) => heap.get(object + 8) });
    expect(exports.main(0)).toBe(7);
  });

  test("a request made during an import is answered on return", () => {
    const host = () => {
      heap.setField(THREAD_STATUS, CLAIMED);
      heap.setField(THREAD_FRAME_LIMIT, 0);
    };
    const { exports, heap } = load(
      withMain(`(local.set $a ${make(7)}) (drop (call $host (i32.const 0))) ${numberIn(a)}`),
      { host, requestPolls: false },
    );
    expect([exports.main(0), heap.calls.leave_safe_region, heap.calls.poll]).toEqual([7, 1, 1]);
  });

  test("an export that is re-entered stacks its frames above the waiting ones", () => {
    const text = withMain(
      `(local.set $a (call $make (local.get $n))) (i32.add (call $host (local.get $n)) ${numberIn(a)})`,
    );
    const { exports, heap } = load(text, { host: (n) => (n ? exports.main(n - 1) : 0) });
    expect([exports.main(4), heap.frames()]).toEqual([10, []]);
  });

  test("a wait is one", () => {
    // Waiting on the status itself shows what it is: the wait times out (2) only if it matches.
    const waitIf = (status) =>
      `(memory.atomic.wait32 offset=${THREAD_STATUS} (global.get $thread) (i32.const ${status}) (i64.const 0))`;
    const text = (status) => withMain(`(local.set $a ${make(70)}) (i32.add ${waitIf(status)} ${numberIn(a)})`);
    const outcome = (status) => load(`(import "ebb" "thread" (global $thread i32)) ${text(status)}`).exports.main(0);
    expect([outcome(STATUS_SAFE), outcome(STATUS_RUNNING)]).toEqual([72, 71]);
  });
});

describe("the module", () => {
  test("imports only what it uses, and no marker", () => {
    const { compiled } = build(withMain(`(drop (call $pin (call $manual_alloc (i32.const 1)))) (unreachable) ${NEW}`));
    const imports = WebAssembly.Module.imports(compiled).map(({ module, name }) => `${module}.${name}`);
    expect(imports.sort()).toEqual([
      "ebb.leave_safe_region",
      "ebb.manual_alloc",
      "ebb.memory",
      "ebb.pin",
      "ebb.poll",
      "ebb.thread",
      "env.host",
    ]);
  });

  test("keeps names and source locations", () => {
    const module = parse(
      withMain(`(local.set $a\n;;@ app.ts:12:3\n${NEW})\n${COLLECT}\n;;@ app.ts:14:5\n${numberIn(a)}`),
    );
    expandModule(module);
    binaryen.setDebugInfo(true);
    const text = module.emitText();
    binaryen.setDebugInfo(false);
    expect(text).toMatch(/app\.ts:12:3\s+\(call \$~ebb\/alloc/);
    expect(text).toMatch(/app\.ts:14:5\s+\(i32\.load offset=8\s+(;;.*\s+)?\(local\.get \$a\)/);
    expect(text).toContain("(func $main ");
  });

  test("has its small constructors inlined when optimising", () => {
    const body = `(local.set $a ${make(3)}) (i32.add ${numberIn(make(4))} ${numberIn(a)})`;
    const module = parse(withMain(body));
    expandModule(module, { optimize: true });
    expect(module.getFunction("make")).toBe(0);
    expect(run(body, { optimize: true }).result).toBe(7);
  });

  test.each([
    [
      "an unknown marker",
      `(import "${MARKER_MODULE}" "lode" (func))`,
      /lode: unknown marker; the markers are alloc, load/,
    ],
    [
      "a marker of the wrong type",
      `(import "${MARKER_MODULE}" "load" (func (param i64)))`,
      /must take 2 i32 and return an i32/,
    ],
    ["a marker in a table", "(table 1 funcref) (elem (i32.const 0) $load)", /only be called directly/],
    ["a module that is expanded already", '(import "ebb" "poll" (func))', /only once/],
    ["an exported table", '(table (export "table") 1 funcref)', /exported table/],
    ["a tail call to a marker", "(func $f (return_call $collect))", /^f: makes a tail call/],
    [
      "an exception handler",
      `(func $f (try (do ${COLLECT}) (catch_all)))`,
      /^f: uses an unsupported instruction \(Try\)/,
    ],
  ])("is refused for %s", (_name, text, message) => {
    expect(() => build(text)).toThrow(message);
    expect(() => build(text)).toThrow(ExpandError);
  });
});
