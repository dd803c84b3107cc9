// A project that has installed the package, changed one line of its asconfig.json, and runs plain asc.

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { COMPILER_VERSION } from "../../build/frontend/adapter/version.js";
import { project } from "../frontend/support.js";
import { withQuickCompiler } from "../support/child-flags.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const MODULES = realpathSync(join(ROOT, "node_modules"));
const MANIFEST = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const SHIPPED = ["package.json", ...MANIFEST.files.filter((entry) => !entry.startsWith("!"))];
const LEFT_OUT = MANIFEST.files.filter((entry) => entry.startsWith("!")).map((entry) => join(ROOT, entry.slice(1)));

const FILES = {
  "package.json": '{ "type": "module" }',
  "asconfig.json": JSON.stringify({
    extends: "ebb-gc/asconfig.json",
    targets: {
      debug: { outFile: "build/debug.wasm", textFile: "build/debug.wat", sourceMap: true, debug: true },
      release: { outFile: "build/release.wasm", sourceMap: true, optimizeLevel: 3, converge: true },
    },
    options: { bindings: "esm" },
  }),
  "assembly/tsconfig.json": '{ "extends": "ebb-gc/tsconfig.json", "include": ["./**/*.ts"] }',
  "assembly/index.ts": `class Greetings {
  @shared static count: i32 = 0;
}
export function greet(name: string): string {
  return name + " is number " + (++Greetings.count).toString();
}`,
  // Optimises the module, as a transform may, and adds an export.
  "other.js": `export default class {
    afterCompile(module) {
      module.optimize();
      module.addFunction("answer", 0, 2, [], module.i32.const(42));
      module.addFunctionExport("answer", "answer");
    }
  }`,
};

/** With `ownCompiler`, the project has a copy of that version beside the one that Ebb depends on. */
function installedProject(ownCompiler) {
  const folder = project(FILES);
  const installed = join(folder, "node_modules/ebb-gc");
  for (const entry of SHIPPED)
    cpSync(join(ROOT, entry), join(installed, entry), { recursive: true, filter: (path) => !LEFT_OUT.includes(path) });
  symlinkSync(MODULES, join(installed, "node_modules"), "junction");
  const compiler = join(folder, "node_modules/assemblyscript");
  if (!ownCompiler) {
    symlinkSync(join(MODULES, "assemblyscript"), compiler, "junction");
    return folder;
  }
  cpSync(join(MODULES, "assemblyscript"), compiler, { recursive: true, filter: (file) => !file.endsWith(".map") });
  mkdirSync(join(compiler, "node_modules"), { recursive: true });
  for (const name of ["binaryen", "long"])
    symlinkSync(join(MODULES, name), join(compiler, "node_modules", name), "junction");
  const manifest = JSON.parse(readFileSync(join(compiler, "package.json"), "utf8"));
  writeFileSync(join(compiler, "package.json"), JSON.stringify({ ...manifest, version: ownCompiler }));
  return folder;
}

function node(cwd, ...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, withQuickCompiler(args), { cwd, timeout: 100_000 }, (error, stdout, stderr) =>
      resolve({ failed: error !== null, output: stdout + stderr }),
    );
  });
}

const QUIET_SUCCESS = { failed: false, output: "" };
// asc colours its output, even into a pipe, wherever the variable CI is set.
const asc = (folder, ...args) =>
  node(
    folder,
    "--enable-source-maps",
    "node_modules/assemblyscript/bin/asc.js",
    "assembly/index.ts",
    "--noColors",
    ...args,
  );
const printed = async (folder, script) => (await node(folder, "--input-type=module", "--eval", script)).output.trim();

function expectSourceMap(folder, name) {
  const module = new WebAssembly.Module(readFileSync(join(folder, `${name}.wasm`)));
  const [url] = WebAssembly.Module.customSections(module, "sourceMappingURL");
  expect(Buffer.from(url).toString()).toContain(`${name.split("/").at(-1)}.wasm.map`);
  const { sources, sourcesContent, mappings } = JSON.parse(readFileSync(join(folder, `${name}.wasm.map`), "utf8"));
  expect(sourcesContent[sources.indexOf("assembly/index.ts")]).toBe(FILES["assembly/index.ts"]);
  expect(mappings).not.toBe("");
  return module;
}

test("both targets build, load through their bindings, and keep their maps and names", async () => {
  const folder = installedProject();
  for (const target of ["debug", "release"]) {
    expect(await asc(folder, "--target", target)).toEqual(QUIET_SUCCESS);
    expect(await printed(folder, `import { greet } from "./build/${target}.js"; console.log(greet("Ada"));`)).toBe(
      "Ada is number 1",
    );
    expect(readFileSync(join(folder, `build/${target}.d.ts`), "utf8")).toContain("greet(name: string): string");
  }
  expectSourceMap(folder, "build/release");
  const [names] = WebAssembly.Module.customSections(expectSourceMap(folder, "build/debug"), "name");
  expect(Buffer.from(names).toString()).toContain("assembly/index/greet");
});

test("ebb build works in the same project, and before another transform", async () => {
  const folder = installedProject();
  const command = [
    "node_modules/ebb-gc/dist/cli/ebb.js",
    "build",
    "assembly/index.ts",
    "-o",
    "out/app.wasm",
    "--debug",
    "--transform",
    "./other.js",
  ];
  expect(await node(folder, ...command)).toEqual(QUIET_SUCCESS);
  expectSourceMap(folder, "out/app");
  expect(
    await printed(
      folder,
      `import { Heap } from "ebb-gc";
    const { exports } = await Heap.create({ program: "out/app.wasm", stress: true, verify: true });
    console.log(exports.greet("Ada"), exports.answer());`,
    ),
  ).toBe("Ada is number 1 42");
});

test("the project's own copy of the compiler works, after another transform and with raw bindings", async () => {
  const folder = installedProject(COMPILER_VERSION);
  writeFileSync(join(folder, "asconfig.json"), '{ "extends": "ebb-gc/asconfig.json" }');
  const options = ["--outFile", "app.wasm", "--bindings", "raw", "--transform", "./other.js", "--exportStart", "begin"];
  expect(await asc(folder, ...options)).toEqual(QUIET_SUCCESS);
  expect(
    await printed(
      folder,
      `import { readFileSync } from "node:fs";
    import { instantiate } from "./app.js";
    const exports = await instantiate(await WebAssembly.compile(readFileSync("app.wasm")));
    exports.begin();
    console.log(exports.greet("Ada"), exports.answer());`,
    ),
  ).toBe("Ada is number 1 42");
});

test("another version of the compiler is named, with the one to install", async () => {
  expect(MANIFEST.dependencies.assemblyscript).toBe(COMPILER_VERSION);
  const { failed, output } = await asc(installedProject("0.27.5"));
  expect(failed).toBe(true);
  expect(output).toMatch(
    new RegExp(
      `^FAILURE Ebb needs AssemblyScript ${COMPILER_VERSION}, but this is 0.27.5. .*@${COMPILER_VERSION}.*\n$`,
    ),
  );
});

test("an editor knows @shared", async () => {
  const typeScript = join(MODULES, "typescript/bin/tsc");
  expect(await node(installedProject(), typeScript, "--project", "assembly", "--noEmit", "--skipLibCheck")).toEqual(
    QUIET_SUCCESS,
  );
});
