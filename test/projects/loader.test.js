// `ebb-gc/loader`, used as a test runner such as as-pect uses @assemblyscript/loader.

import { expect, onTestFinished, test } from "vitest";
import { instantiate, instantiateSync } from "../../dist/host/loader.js";
import { buildSource } from "../frontend/support.js";

const SOURCE = `import { spawn } from "ebb-gc/assembly";
@external("runner", "report") declare function report(name: string, body: () => void, isSkipped: bool): void;
@external("runner", "title") declare function title(): string;
const kept = new Array<string>();
function it(name: string, body: () => void): void {
  kept.push((" " + name).trim());
  report(kept[kept.length - 1], body, true);
}
it("it passes", () => { for (let turn = 0; turn < 20000; turn++) kept[kept.length - 1].repeat(2); });
it("it fails", () => { assert(kept.length == 0, "not empty"); });
export function call(body: () => void): void { body(); }
export function greet(name: string, mark: string = "!"): string { kept.push(name + mark); return kept[kept.length - 1]; }
export function copy(buffer: ArrayBuffer): ArrayBuffer { return buffer.slice(1); }
export function titleOnPool(): string { return spawn((text: string): string => text + kept[0], title()).join(); }
class Named { name(): string { return "named"; } }
export function nameOf(named: Named | null): string { return changetype<usize>(named) != 0 ? named.name() : "none"; }
export enum Size { Kept = kept.length }`;

let built;
const build = () =>
  (built ??= buildSource(SOURCE, { debug: true, ascArguments: ["--exportStart", "_start", "--exportTable"] }));

test("instantiateSync returns at once, and instantiate takes a response, as the stock loader's do", async () => {
  const { binary } = await build();
  const imports = { runner: { report() {}, title: () => 0 } };
  const loaded = [instantiateSync(binary, imports), await instantiate(Promise.resolve(new Response(binary)), imports)];
  for (const { exports, heap } of loaded) {
    expect(exports.__getString(exports.greet(exports.__newString("you")))).toBe("you!");
    await heap.close();
  }
  await expect(instantiate()).rejects.toThrow("The program must be bytes");
  expect(() => instantiateSync({ program: binary })).toThrow("The program must be bytes");
});

test("references cross as addresses that last, and the top-level code waits for its export", async () => {
  const { binary } = await build();
  const tests = [];
  const runner = { report: (...args) => tests.push(args), title: () => exports.__newString("title: ") };
  const { exports, heap } = await instantiate(binary, { runner }, { stress: true, verify: true });
  onTestFinished(() => heap.close());
  expect(tests).toEqual([]);
  exports._start();
  exports._start();
  expect(tests).toEqual(Array(2).fill([expect.any(Number), expect.any(Number), 1]));
  expect(exports.Size.Kept).toBe(2);

  const greeting = exports.greet(exports.__newString("you"));
  exports.call(tests[0][1]);
  expect(() => exports.call(tests[1][1])).toThrow(/^not empty in app\.ts:10:/);
  expect(() => exports.__getFunction(tests[1][1])()).toThrow(/^not empty/);
  await heap.collect();
  expect([tests[0][0], tests[1][0], greeting, 0].map((address) => exports.__getString(address))).toEqual([
    "it passes",
    "it fails",
    "you!",
    null,
  ]);

  expect([exports.titleOnPool(), exports.nameOf(0)].map((address) => exports.__getString(address))).toEqual([
    "title: it passes",
    "none",
  ]);

  const buffer = exports.copy(exports.__newArrayBuffer(Uint8Array.of(1, 2, 3).buffer));
  expect([...new Uint8Array(exports.__getArrayBuffer(buffer))]).toEqual([2, 3]);
  expect(() => exports.__getString(buffer)).toThrow(/not a string/);
});
