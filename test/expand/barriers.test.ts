import { describe, expect, test } from "vitest";
import { OLD, SMALL_LIMIT, SPACE_TABLE, THREAD_BUMP } from "../../assembly/layout/heap.js";
import { COLLECT, follow, link, load, make, NEW, numberIn, run } from "./harness.js";
import { BYTES, HASHED, RAW, ROOTS, STATIC_OBJECT, THREAD_DATA } from "./mock-heap.js";

const [a, b, NULL] = ["(local.get $a)", "(local.get $b)", "(i32.const 0)"];

describe("loads", () => {
  const pair = `(local.set $a ${NEW}) ${link(a, 4, make(7))} ${COLLECT}`;

  test("heal a stale slot once", () => {
    const { result, heap } = run(`${pair} (i32.add ${numberIn(follow(a, 4))} ${numberIn(follow(a, 4))})`);
    expect([result, heap.calls.heal]).toEqual([14, 1]);
  });

  test("take a computed offset", () => {
    expect(run(`${pair} ${numberIn(`(call $load ${a} (local.get $n))`)}`, { n: 4 }).result).toBe(7);
  });

  test("need no barrier if only compared with null", () => {
    const { result, heap, report } = run(
      `${pair} (local.set $b ${follow(a, 4)}) ${COLLECT} (i32.add (i32.ne ${b} ${NULL}) (i32.eqz ${b}))`,
    );
    expect([result, heap.calls.heal, report.loadBarriers, report.loadBarriersElided]).toEqual([1, 0, 0, 1]);
  });

  test("of roots heal too, and roots are stored with their tag", () => {
    const { result, heap } = run(
      `(call $root_set (local.get $n) ${make(5)}) ${COLLECT} ${numberIn("(call $root_get (i32.const 2))")}`,
      { n: 2, marking: true },
    );
    expect([result, heap.calls.heal, heap.calls.store]).toEqual([5, 1, 0]);
    expect(heap.get(ROOTS + 8)).toBe(heap.tagged(heap.get(ROOTS + 8) & ~15));
  });
});

describe("stores", () => {
  const SET = `
    (func (export "create") (result i32) ${NEW})
    (func (export "set") (param i32 i32) ${link("(local.get 0)", 4, "(local.get 1)")})
    (func (export "clear") (param i32) ${link("(local.get 0)", 4, NULL)})`;
  const setUp = (options) => load(SET, { params: { set: [0, 1], clear: [0] }, requestPolls: false, ...options });

  test("stay inline between young objects", () => {
    const { exports, heap } = setUp();
    const object = exports.create();
    exports.set(object, object);
    expect([heap.get(object + 4), heap.calls.store]).toEqual([heap.tagged(object), 0]);
  });

  test("call the collector only for a young target when the holder is old", () => {
    const { exports, heap } = setUp();
    const object = exports.create();
    heap.bytes[SPACE_TABLE + (STATIC_OBJECT >>> 16)] = OLD;
    exports.set(STATIC_OBJECT, STATIC_OBJECT);
    exports.set(STATIC_OBJECT, 0);
    expect(heap.calls.store).toBe(0);
    exports.set(STATIC_OBJECT, object);
    expect(heap.calls.store).toBe(1);
  });

  test("call the collector during marking, for null too", () => {
    const { exports, heap } = setUp({ marking: true });
    const object = exports.create();
    exports.set(object, object);
    exports.clear(object);
    expect(heap.calls.store).toBe(2);
  });
});

describe("elision", () => {
  const elided = (between, allocation = NEW) => {
    const others = "(global $g (mut i32) (i32.const 0)) (func $ignore (param i32))";
    const body = `(local.set $b ${NEW}) (local.set $a ${allocation}) ${between} ${link(a, 0, b)} ${NULL}`;
    return run(body, { others, marking: true, n: 16 }).heap.calls.store === 0;
  };

  test("covers a new object, through reads, writes and branches", () => {
    expect(elided(`(if ${numberIn(a)} (then (i32.store offset=8 ${a} (i32.const 1))))`)).toBe(true);
  });

  test.each([
    ["a safepoint", COLLECT],
    ["a safepoint on one path", `(if (i32.eqz (local.get $n)) (then ${COLLECT}))`],
    ["another allocation", `(drop ${NEW})`],
    ["a store to a root", `(call $root_set ${NULL} ${a})`],
    ["a call", `(call $ignore ${a})`],
    ["an interior pointer in a global", `(global.set $g (i32.add ${a} (i32.const 8)))`],
    ["a plain store of the address", `(i32.store offset=8 ${b} ${a})`],
    ["an escape through a select", `(call $root_set ${NULL} (select ${a} ${b} (local.get $n)))`],
    ["an escape through a join", `(call $root_set ${NULL} (if (result i32) (local.get $n) (then ${a}) (else ${b})))`],
  ])("ends at %s", (_name, between) => {
    expect(elided(between)).toBe(false);
  });

  test("needs a small constant size", () => {
    expect(elided("", `(call $alloc (local.get $n) ${NULL})`)).toBe(false);
    expect(elided("", `(call $alloc (i32.const ${SMALL_LIMIT}) ${NULL})`)).toBe(false);
  });

  test("keeps a store of zero that overwrites something", () => {
    const body = `(local.set $b ${NEW}) (local.set $a ${NEW})
      ${link(a, 0, b)} ${link(a, 0, NULL)}
      (i32.store8 offset=9 ${a} (i32.const 1)) (i64.store offset=8 ${a} (i64.const 0))
      (i32.or (i32.load ${a}) ${numberIn(a)})`;
    expect(run(body).result).toBe(0);
  });

  test("keeps a store of zero after a bulk write, and a store of minus zero", () => {
    const body = `(local.set $a ${NEW}) (f32.store offset=12 ${a} (f32.const -0))
      (memory.fill (i32.add ${a} (i32.const 8)) (i32.const 1) (i32.const 4)) (i32.store offset=8 ${a} ${NULL})
      (i32.or ${numberIn(a)} (i32.load offset=12 ${a}))`;
    expect(run(body).result).toBe(1 << 31);
  });

  test("sees through a chain of inlined constructors", () => {
    const constructor = `(if (i32.eqz ${a}) (then (local.set $a ${NEW})))`;
    const body = `(local.set $b ${make(3)}) ${constructor} ${link(a, 0, NULL)} ${constructor} ${link(a, 0, b)} ${numberIn(follow(a, 0))}`;
    const { result, report } = run(body, { marking: true });
    expect([result, report.storeBarriers, report.storeBarriersElided]).toEqual([3, 0, 2]);
  });
});

describe("allocation", () => {
  /** Allocates with a buffer at hand. */
  const allocate = (size, type, n = 0) => {
    const { result, heap } = run(`(drop ${NEW}) (call $alloc ${size} ${type})`, { n, bufferBytes: 2 * SMALL_LIMIT });
    return {
      inline: heap.calls.alloc === 1,
      header: [heap.get(result - 8), heap.get(result - 4)],
      footprint: heap.field(THREAD_BUMP) - result,
    };
  };
  const constant = (number) => `(i32.const ${number})`;

  test.each([
    [0, BYTES, 16],
    [8, BYTES, 16],
    [9, BYTES, 32],
    [4, HASHED, 16],
    [5, HASHED, 32],
    [SMALL_LIMIT - 8, BYTES, SMALL_LIMIT],
  ])("bumps for %i bytes of type %i", (size, type, footprint) => {
    const expected = { inline: true, header: [type, size], footprint };
    expect(allocate(constant(size), constant(type))).toEqual(expected);
    expect(allocate("(local.get $n)", constant(type), size)).toEqual(expected);
  });

  test.each([
    [SMALL_LIMIT - 7, BYTES],
    [SMALL_LIMIT - 8, HASHED],
    [8, RAW],
  ])("calls the collector for %i bytes of type %i", (size, type) => {
    expect(allocate(constant(size), constant(type)).inline).toBe(false);
    expect(allocate("(local.get $n)", constant(type), size).inline).toBe(false);
  });

  test("calls the collector for an unknown type, and for a size that would wrap around", () => {
    expect(allocate(constant(8), "(local.get $n)", BYTES).inline).toBe(false);
    expect(() => allocate("(local.get $n)", constant(BYTES), -8)).toThrow("too large");
  });
});

test("thread_data is the imported address", () => {
  expect(run("(call $thread_data)").result).toBe(THREAD_DATA);
});
