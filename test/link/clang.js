// Compiles C with the shipped header, and links it.

import { execFileSync, spawnSync } from "node:child_process";
import { delimiter } from "node:path";
import { fileURLToPath } from "node:url";
import { linkModule } from "../../dist/build/link/index.js";

const isInstalled = (command) => spawnSync(command, ["--version"]).status === 0;
export const lacksClang = !process.env.EBB_REQUIRE_CLANG && !["clang", "wasm-ld"].every(isInstalled);

const INCLUDE = fileURLToPath(new URL("../../include", import.meta.url));
const BASIC = ["--target=wasm32", "-O2", "-matomics", "-mbulk-memory", "-nostdlib", "-Wl,--no-entry,--export-dynamic"];
export const ABOVE_TABLES = "-Wl,--global-base=262144";
/** The header refuses -O0 itself, and this shows what the linker does without it. */
export const UNOPTIMISED = ["-O0", "-D__OPTIMIZE__"];

/** Clang runs any `wasm-opt` that it finds, and npm offers it one that takes a second to start. */
const PATH = process.env.PATH.split(delimiter).filter((folder) => !folder.includes("node_modules"));

export function compileC(source, flags = [ABOVE_TABLES], language = "c") {
  return execFileSync("clang", [...BASIC, `-I${INCLUDE}`, ...flags, "-x", language, "-", "-o", "-"], {
    input: `#include <ebb.h>\n#define APART __attribute__((noinline))\n${source}`,
    env: { ...process.env, PATH: PATH.join(delimiter) },
    stdio: "pipe",
    timeout: 60_000,
  });
}

export const linkC = (source, flags, options) => linkModule(compileC(source, flags), options);

/** As a programmer would write it who has not met EBB_REF. */
export const PLAIN_NODE = `EBB_TYPE(0, "fields ref raw");
  typedef struct Node { struct Node *next; int number; } Node;
  static Node *node(Node *next, int number) { Node *n = ebb_alloc(8, 0); ebb_store(n, 0, next); n->number = number; return n; }`;
