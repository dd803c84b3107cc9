// What cannot be made safe is refused with its place, and only if the program contains it.

import { expect, test } from "vitest";
import { buildSource } from "./support.js";

const PACKAGE = `export class Hidden {
  bits: usize;
  @unsafe private __visit(cookie: u32): void {
    __visit(this.bits, cookie);
  }
}
export class Honest {
  text: string = "";
  @unsafe private __visit(cookie: u32): void {
    __visit(changetype<usize>(this.text), cookie);
  }
}`;

const build = (lines, options) =>
  buildSource({ "app.ts": lines.join("\n"), "node_modules/values/index.ts": PACKAGE }, { debug: true, ...options });

/** Each error as `file:line message`. */
async function refusals(lines) {
  const { message } = await build(lines).catch((error) => error);
  return [...message.matchAll(/ERROR \w+: (.*)[^]*?in (\S+)\((\d+),/g)].map(
    ([, text, file, line]) => `${file}:${line} ${text}`,
  );
}

test("each unsafe construct is refused at its line, with a way out", async () => {
  const cases = [
    ["export function grow(): i32 { return memory.grow(1); }", /cannot grow.*heap\.alloc/],
    ["export function base(): usize { return __heap_base; }", /__heap_base.*heap\.alloc/],
    ["export function end(): usize { return __data_end; }", /__data_end.*heap\.alloc/],
    ["export function stack(): usize { return __stack_pointer; }", /no stack.*memory\.data/],
    ["export function reset(): void { heap.reset(); }", /cannot be reset.*heap\.free/],
    ["export function visit(): void { __visit_globals(0); }", /no visitors.*Remove/],
    ["export function poke(): void { store<u8>(0x10000, 1, 8); }", /belongs to the collector.*memory\.data/],
    ["export function resize(at: usize): void { changetype<OBJECT>(at).rtSize = 0; }", /read-only.*__renew/],
    ["export function block(at: usize): usize { return changetype<OBJECT>(at).mmInfo; }", /only rtId and rtSize/],
    [
      'export function entries(): usize { return offsetof<Map<i32, i32>>("entries"); }',
      /different private layout.*keys\(\)/,
    ],
    ["@shared class Common {}", /@shared applies only to a module-level variable/],
    ["class Counter { @shared count: i32 = 0; }", /@shared applies only/],
    ["@shared function work(): void {}", /@shared applies only/],
    [
      "declare let theirs: string | null; export function read(): string | null { return theirs; }",
      /cannot be imported.*Import a function/,
    ],
  ];
  const found = await refusals([...cases.map(([line]) => line), 'import { OBJECT } from "rt/common";']);
  const byLine = cases.map((_, index) => found.filter((text) => text.startsWith(`app.ts:${index + 1} `)));
  expect(byLine).toEqual(cases.map(([, message]) => [expect.stringMatching(message)]));
});

test("a union is refused where Ebb could not follow it", async () => {
  const found = await refusals([
    'import { Hidden } from "values";',
    "export function make(): void { __new(4, idof<Hidden>()); }",
  ]);
  expect(found).toEqual([expect.stringMatching(/^app\.ts:2 .*'Hidden' has its own __visit.*offsetof<Hidden>/)]);
  expect(
    await refusals([
      'import { Hidden } from "values";',
      "export function set(bits: usize): void { new Hidden().bits = bits; }",
    ]),
  ).toEqual([expect.stringMatching(/^app\.ts:2 .*reads 'bits'.*in a method of 'Hidden'/)]);
});

test("what is not compiled in is not refused", async () => {
  const { diagnostics } = await build([
    'import { Hidden, Honest } from "values";',
    "function unused(): usize { new Hidden(); return __heap_base; }",
    "export function main(hidden: Hidden): usize {",
    "  if (ASC_RUNTIME == 0) memory.grow(1);",
    "  return hidden.bits + new Honest().text.length;",
    "}",
  ]);
  expect(diagnostics).toBe("");
});

test("options that claim memory are refused without a stack trace", async () => {
  await expect(build([""], { ascArguments: ["--memoryBase", "1024"] })).rejects.toThrow(
    /^FAILURE .*Remove --memoryBase.*\n$/,
  );
});

test("what the late pass refuses has its line too", async () => {
  const names = Array.from({ length: 600 }, (_, index) => `held${index}`);
  const found = await refusals([
    "class Box { count: i32; }",
    `export function crowded(): i32 { ${names.map((name) => `const ${name} = new Box();`).join(" ")} return ${names.join(".count + ")}.count; }`,
  ]);
  expect(found).toEqual([expect.stringMatching(/^app\.ts:2 .*references live at once.*split the function/)]);
});
