// The shape of a built module, and the ways its source can arrive.

import { existsSync } from "node:fs";
import { join } from "node:path";
import asc from "assemblyscript/asc";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import {
  ABI_VERSION,
  STATIC_BASE,
  TYPE_HASHED,
  TYPE_MOBILE,
  TYPE_RAW_BUFFER,
  TYPE_REFERENCE_ARRAY,
  TYPE_VIEW,
} from "../../assembly/layout/heap.js";
import EbbTransform from "../../build/frontend/transform.js";
import { BuildError, buildProgram } from "../../build/program.js";
import { buildSource, manifestOf, project } from "./support.js";

const exportNames = (binary) =>
  WebAssembly.Module.exports(new WebAssembly.Module(binary))
    .map(({ name }) => name)
    .sort();

describe("the manifest", () => {
  test("describes every class", async () => {
    const { binary } = await buildSource(
      `
      interface Tagged {}
      @unmanaged class Raw { value: i32; }
      class Base { flag: bool; name: string = ""; raw: Raw | null; address: usize; }
      class Derived extends Base { weight: f64; callback: (() => void) | null; }
      class Implementer implements Tagged {}
      class Plain { count: i32; }
      export function main(): void {
        new Set<Base>().add(new Derived());
        new Set<Tagged>().add(new Implementer());
        new Map<string, Plain>().set("", new Plain());
        new StaticArray<Plain>(1);
        new StaticArray<i32>(1);
        new Array<Plain>(1);
        new Array<i32>(1);
      }`,
      { debug: true },
    );
    const { abi, types, boundary } = manifestOf(binary);
    const layouts = Object.fromEntries(boundary.typeNames.map((name, id) => [name, types[id]]));
    expect(abi).toBe(ABI_VERSION);
    expect(layouts).toMatchObject({
      "app/Base": { flags: TYPE_MOBILE | TYPE_HASHED, references: [4] },
      "app/Derived": { flags: TYPE_MOBILE | TYPE_HASHED, references: [4, 24] },
      "app/Implementer": { flags: TYPE_MOBILE | TYPE_HASHED, references: [] },
      "app/Plain": { flags: TYPE_MOBILE, references: [] },
      "~lib/string/String": { flags: TYPE_MOBILE, references: [] },
      "~lib/arraybuffer/ArrayBuffer": { flags: TYPE_MOBILE | TYPE_RAW_BUFFER, references: [] },
      "~lib/array/Array<app/Plain>": { flags: TYPE_MOBILE, references: [0, 4] },
      "~lib/staticarray/StaticArray<app/Plain>": { flags: TYPE_MOBILE | TYPE_REFERENCE_ARRAY, references: [] },
      "~lib/staticarray/StaticArray<i32>": { flags: TYPE_MOBILE, references: [] },
      "~lib/ebb/reference-store/ReferenceStore": { flags: TYPE_MOBILE | TYPE_REFERENCE_ARRAY, references: [] },
      "~lib/array/Array<i32>": { flags: TYPE_MOBILE | TYPE_VIEW, references: [0] },
    });
  });

  test("counts roots and scratch space, and gives the source types of exports and imports", async () => {
    const { binary } = await buildSource(
      `
      @external("host", "lookUp") declare function lookUp(key: string): f64;
      const needsNoRoot = "static";
      let perThread = "static at first";
      const literal = [1];
      const scratch = memory.data(40);
      @shared let everyones: string | null = null;
      @shared let counter = 0;
      export function pick(flag: bool, fallback: string = "none"): string | null {
        return flag && lookUp(needsNoRoot) > 0 ? fallback : null;
      }`,
      { debug: true },
    );
    const manifest = manifestOf(binary);
    const string = { name: "~lib/string/String", typeId: 2 };
    expect(manifest).toMatchObject({ threadRoots: 2, threadDataBytes: 40, sharedRoots: [expect.any(Number)] });
    expect(manifest.sharedRoots[0]).toBeGreaterThanOrEqual(STATIC_BASE);
    expect(manifest.sharedRoots[0]).toBeLessThan(manifest.staticEnd);
    expect(manifest.boundary.exports).toMatchObject([
      {
        name: "pick",
        params: [{ name: "bool" }, string],
        requiredParams: 1,
        result: { name: "~lib/string/String | null", typeId: 2 },
      },
    ]);
    expect(manifest.boundary.imports).toContainEqual({
      module: "host",
      name: "lookUp",
      params: [{ ...string, label: "key" }],
      requiredParams: 1,
      result: { name: "f64" },
    });
  });
});

test("instantiating writes nothing and runs nothing", async () => {
  const { binary } = await buildSource(`
    store<i32>(64, 1);
    export function text(): string { return "static"; }`);
  const module = new WebAssembly.Module(binary);
  const memory = new WebAssembly.Memory({ initial: 5, maximum: 5, shared: true });
  const values = { memory, global: 0, function: () => expect.unreachable() };
  const ebb = Object.fromEntries(WebAssembly.Module.imports(module).map(({ name, kind }) => [name, values[kind]]));
  const { exports } = new WebAssembly.Instance(module, { ebb });
  const isBlank = () => new Uint32Array(memory.buffer).every((word) => word === 0);

  expect(exportNames(binary)).toEqual(["__ebb_init_memory", "__ebb_start", "memory", "text"]);
  expect(isBlank()).toBe(true);
  exports.__ebb_init_memory();
  expect(Buffer.from(memory.buffer).indexOf("static", 0, "utf16le")).toBeGreaterThan(STATIC_BASE);
});

describe("input", () => {
  const SOURCE = 'export function größe(): string {\r\n  return "é";\r\n}\r\n';

  test("builds the same from every encoding", async () => {
    const marked = `\ufeff${SOURCE}`;
    const utf16 = (text) => Buffer.from(text, "utf16le");
    const encodings = [SOURCE, marked, utf16(marked), utf16(marked).swap16(), utf16(SOURCE), utf16(SOURCE).swap16()];
    const [first, ...others] = await Promise.all(
      encodings.map((contents) => buildSource({ "app.ts": contents }, { debug: true })),
    );
    expect(exportNames(first.binary)).toContain("größe");
    for (const other of others) expect(other.binary).toEqual(first.binary);
  });

  test("a lone carriage return ends a comment", async () => {
    const { binary } = await buildSource(
      { "app.ts": "// A comment.\rexport function kept(): void {}\r" },
      { debug: true },
    );
    expect(exportNames(binary)).toContain("kept");
  });

  test("a legacy code page gives a warning with the line", async () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    await buildSource(
      { "app.ts": Buffer.from('export function name(): string {\n  return "é";\n}\n', "latin1") },
      { debug: true },
    );
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(/app\.ts, line 2: .* Save the file as UTF-8/));
  });

  test("errors read exactly as asc shows them", async () => {
    const folder = project({ "app.ts": 'export function main(): i32 {\n  return "text";\n}\n' });
    const stock = await asc.main(["app.ts", "--baseDir", folder, "--noEmit", "--noColors"]);
    const build = (colors) =>
      buildProgram(join(folder, "app.ts"), { colors, ascArguments: ["--baseDir", folder] }).catch((error) => error);
    const error = await build(false);
    expect(error).toBeInstanceOf(BuildError);
    expect(error.message).toBe(stock.stderr.toString());
    expect((await build(true)).message).toContain("\u001b[");
  });

  test("a missing file is named", async () => {
    await expect(buildProgram(join(project({}), "absent.ts"))).rejects.toThrow(/absent\.ts' not found/);
  });

  test("only outputs named by the caller are written", async () => {
    const folder = project({
      "app.ts": SOURCE,
      "asconfig.json": JSON.stringify({ options: { outFile: "own.wasm", sourceMap: true, bindings: "esm" } }),
    });
    await buildProgram(join(folder, "app.ts"), { ascArguments: ["--baseDir", folder, "--textFile", "out/app.wat"] });
    expect(
      ["out/app.wat", "own.wasm", "program.wasm", "program.js"].filter((name) => existsSync(join(folder, name))),
    ).toEqual(["out/app.wat"]);
  });

  test("the transform alone, under asc's own options, gives the same module", async () => {
    const folder = project({ "app.ts": "export function join(a: string[]): string { return a.join(); }" });
    let binary;
    await asc.main(["app.ts", "--baseDir", folder, "-O3", "--runtime", "stub", "--outFile", "app.wasm"], {
      transforms: [EbbTransform],
      writeFile: (_name, contents) => void (binary = contents),
    });
    expect(binary).toEqual(
      (await buildProgram(join(folder, "app.ts"), { ascArguments: ["--baseDir", folder] })).binary,
    );
  });
});
