// The guide to C and Rust is true: its commands build and run the example, and the header has every marker.

import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { linkModule } from "../../dist/build/link/index.js";
import { PUBLIC_MARKERS } from "../../dist/build/link/public-markers.js";
import { expectSuccess, scratch } from "../cli/ebb.js";
import { ABOVE_TABLES, compileC, lacksClang } from "./clang.js";
import { openStressed } from "./support.js";

const { ebb, write, path } = scratch();
const ROOT = new URL("../../", import.meta.url);
const read = (name) => readFileSync(new URL(name, ROOT), "utf8");
const guide = read("docs/porting/c-and-rust.md");
const blocks = (language) =>
  [...guide.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))].map(([, text]) => text);

/** Gives what the last command printed. */
async function follow(commands) {
  let printed;
  for (const line of commands.replaceAll("\\\n", "").trim().split("\n")) {
    const [command, ...words] = line.replace(/#.*/, "").trim().split(/\s+/);
    if (command === "ebb") printed = expectSuccess(await ebb(...words));
    else execFileSync(command, words, { cwd: path("."), timeout: 60_000 });
  }
  return printed;
}

test.skipIf(lacksClang)("the C example runs on two threads under stress", async () => {
  mkdirSync(path("node_modules"));
  symlinkSync(fileURLToPath(ROOT), path("node_modules/ebb-gc"));
  expect(await follow(blocks("sh")[0])).toBe("3000\n3000\n");
});

if (process.env.EBB_LONG)
  test("an interpreter gives on each thread what it gives natively", async () => {
    write("interpreter.wasm", compileC(read("test/link/interpreter.c"), [ABOVE_TABLES, "-ftls-model=local-exec"]));
    const commands = "ebb link interpreter.wasm\nebb run interpreter.linked.wasm --threads 2 --stress --verify";
    expect(await follow(commands)).toBe("297462212888\n".repeat(2));
  });

test.skipIf(lacksClang)("the header has every marker with its signature, and serves C++", async () => {
  const uses = [...PUBLIC_MARKERS].map(([name, { params }]) => `ebb_${name}(${Array(params).fill(0)});`).join("");
  const all = compileC(`EBB_EXPORT("f") void f(void) { ${uses} }`, ["-Wall", "-Werror"]);
  const imported = WebAssembly.Module.imports(new WebAssembly.Module(all)).map(({ name }) => name);
  expect(imported.sort()).toEqual([...PUBLIC_MARKERS.keys()].sort());
  // The signatures are checked first.
  expect(() => linkModule(all)).toThrow(/allocates type 0, which is not declared/);

  const heap = await openStressed(linkModule(compileC(blocks("c")[0], undefined, "c++")));
  expect(heap.exports.push(20) + heap.exports.push(22)).toBe(20);
});

// Rust's wasm32 target is a large download.
if (process.env.EBB_RUST) {
  test("the Rust example runs on two threads under stress", async () => {
    write("list.rs", blocks("rust")[0]);
    expect(await follow(blocks("sh")[1])).toBe("499500\n499500\n");
  });
}
