// One program through Ebb's bindings and through stock asc's, with the same calls.

import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { openHeap, programPath, project } from "./support.js";

const { asc, ebb, node, tsc, url, write } = project();
let stock;
let host;

beforeAll(async () => {
  write(
    "host.js",
    `
    export const reverse = (words) => words.reverse();
    export const describe = (...values) => values.map((value) => typeof value + ":" + value).join();
    export const tools = { factor: 2n, twice(value) { return value * this.factor; } };`,
  );
  const common = [programPath("values"), "--enable", "reference-types", "--bindings", "esm"];
  await Promise.all([ebb("build", ...common, "-o", "my app.wasm"), asc(...common, "-o", "stock.wasm")]);
  [stock, host] = await Promise.all([import(url("stock.js").href), import(url("host.js").href)]);
});

const open = (options, env) =>
  openHeap({ program: url("my app.wasm"), imports: { "./host.js": host, env }, ...options });
const leaf = (name) => ({ name, at: null, weights: new Float32Array([0.5]), children: [] });
const treeOf = (depth) => ({
  ...leaf(`level ${depth}`),
  at: { x: depth, y: -1 },
  children: depth ? [treeOf(depth - 1), leaf("leaf"), treeOf(depth - 1)] : [],
});

const CALLS = [
  ...["", "x", "\ufeffé😀", "\ud800 lone \udc00", "long".repeat(20_000), null, undefined].map((text) => [
    "greet",
    text,
  ]),
  ["maybe", null],
  ["maybe"],
  ["maybe", ""],
  ["codeUnits", "\udc00\0\ud800"],
  ["not", true],
  ["not", 0],
  ["not", "yes"],
  ["invert32", 1],
  ["invert32", 2 ** 32 - 1],
  ["invert64", 1n],
  ["invert64"],
  ["negate64", 5n],
  ["next", 5],
  ["pad", "a"],
  ["pad", "a", 3],
  ["pad", "a", 3, 4n],
  ["buffer", new Uint8Array([1, 2, 3]).buffer],
  ["buffer", new ArrayBuffer(0)],
  ["buffer", new Uint8Array([4, 5])],
  ["bytes", new Uint8Array([1, 2, 3, 4]).subarray(1)],
  ["bytes", [1, 258]],
  ["bytes", new Uint8Array(0)],
  ["bytes", null],
  ["clamped", [300, -1]],
  ["doubles", Float64Array.from({ length: 5000 }, (_, index) => index / 3)],
  ["longs", new BigInt64Array([-1n, 2n])],
  ["numbers", []],
  ["numbers", [1, -2, 2 ** 31]],
  ["numbers", new Int32Array([1, 2])],
  ["flags", [true, false, 2]],
  ["wide", [2n ** 64n - 1n, 0n]],
  ["words", []],
  ["words", ["a", null, "c"]],
  ["words", Array.from({ length: 3000 }, (_, index) => `word ${index}`)],
  ["table", [["a", "b"], [], ["c"]]],
  ["table", [["a", null]]],
  ["fixed", [1, -2, 70_000]],
  ["fixed", []],
  ["fixedWords", ["x", "y"]],
  ["scalars", { a: -1, b: -1, c: -1, d: -1, e: -1, f: -1, g: -1n, h: -1n, i: 0.1, j: 0.1, k: 7, l: -1 }],
  ["scalars", {}],
  ["tree", treeOf(6)],
  ["tree", { ...leaf("no name"), name: undefined }],
  ["several", "a", ["b", "c"], { x: 1, y: 2 }],
  ["globals"],
  ["fromHost", ["a", "b", "c"]],
  ["pick", "first", { second: true }],
  ["pick", 1, 1],
  ["fail", "broken"],
  ["failSilently"],
];

function outcome(exports, [name, ...args]) {
  try {
    return exports[name](...args);
  } catch (error) {
    // The two builds name the source file by different paths.
    return `${error.name}: ${error.message.replace(/\S*values\.ts/, "values.ts")}`;
  }
}

test.each([0, 1])("calls give the stock results with %i collector threads", async (collectorThreads) => {
  const heap = await open({ collectorThreads });
  const expected = CALLS.map((call) => outcome(stock, call));
  for (let round = 0; round < 3; round++) {
    for (const [index, call] of CALLS.entries())
      expect(outcome(heap.exports, call), call[0]).toStrictEqual(expected[index]);
  }
  expect(heap.stats().youngCycles).toBeGreaterThan(0);
});

test("variables and enums read and write as on stock", async () => {
  const heap = await open();
  const read = (exports) =>
    ["title", "computed", "primes", "big", "plain", "flag", "long", "label"].map((name) => [
      exports[name].value,
      exports[name].valueOf(),
    ]);
  expect(read(heap.exports)).toEqual(read(stock));
  for (const exports of [heap.exports, stock]) {
    [exports.plain.value, exports.flag.value, exports.long.value, exports.label.value] = [
      8,
      false,
      2n ** 63n,
      "second",
    ];
    expect(() => (exports.title.value = "constant")).toThrow(TypeError);
  }
  await heap.collect();
  expect(read(heap.exports)).toEqual(read(stock));
  expect(heap.exports.variables()).toBe(stock.variables());
  expect([heap.exports.Colour, heap.exports.Side]).toEqual([stock.Colour, stock.Side]);
});

test("the standard imports work, and a given import replaces one", async () => {
  onTestFinished(() => vi.restoreAllMocks());
  const { exports } = await open({}, { "Date.now": () => 12 });
  const logged = (program) => {
    const lines = [];
    for (const name of ["log", "warn", "assert"])
      vi.spyOn(console, name).mockImplementation((...args) => lines.push([name, ...args]));
    program.logs();
    return lines;
  };
  expect(logged(exports)).toEqual(logged(stock));
  expect(logged(exports)).toHaveLength(4);
  expect(exports.now()).toBe(12);
  expect(exports.random()).not.toBe(exports.random());
});

test("the generated module runs without eval, and lets the process end", async () => {
  write(
    "use.js",
    `
    import heap, { greet, globals, fromHost, Colour, label, now } from "./my%20app.js";
    console.log(JSON.stringify([greet("x"), globals(), fromHost(["a", "b"]), Colour.Blue, label.value, now() > 0, heap.stats().stalls]));`,
  );
  const { stdout } = await node("--disallow-code-generation-from-strings", "use.js");
  expect(JSON.parse(stdout)).toEqual(["Hello, x", stock.globals(), stock.fromHost(["a", "b"]), 6, "first", true, 0]);
});

test("the generated declarations type the module", async () => {
  write(
    "use.ts",
    `
    import heap, { greet, maybe, invert64, pad, tree, words, next, Colour, label, title, type Tree } from "./my app.js";
    const results: [string, string | null, bigint, string, (string | null)[], number] =
      [greet("x"), maybe(null), invert64(1n), pad("a"), words(["a", null]), next(Colour.Red)];
    const copy: Tree = tree(tree({ name: "", weights: new Float32Array(), children: [] }));
    const x: number | undefined = copy.children[0].at?.x;
    label.value = title.value;
    await heap.close();
    // @ts-expect-error -- not a string
    greet(1);
    // @ts-expect-error -- not nullable
    greet(null);
    // @ts-expect-error -- a constant
    title.value = "";`,
  );
  expect(await tsc("use.ts")).toBe("");
});
