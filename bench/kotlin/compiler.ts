// Compiles a Kotlin file for `wasm-wasi`. That is slow, so the outputs are kept in the system's temporary folder.

import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, parse } from "node:path";
import type { Processes } from "../processes.js";

/** Returns the path of the module. Kotlin's own loader lies beside it, with the extension `.mjs`. */
export async function compileKotlin(source: string, processes: Processes): Promise<string> {
  const home = process.env.KOTLIN_HOME ?? "";
  const library = join(home, "lib/kotlin-stdlib-wasm-wasi.klib");
  if (!existsSync(library))
    throw new Error(
      "set KOTLIN_HOME to the folder of Kotlin's compiler, such as the npm package kotlin-compiler. It needs Java",
    );
  const key = createHash("sha256").update(readFileSync(source)).update(readFileSync(library)).digest("hex");
  const [folder, { name }] = [join(tmpdir(), `ebb-kotlin-${key.slice(0, 16)}`), parse(source)];
  const module = join(folder, "out", `${name}.wasm`);
  if (existsSync(module)) return module;

  const compile = (output: string, ...words: string[]): Promise<string> =>
    processes.run("bash", [
      ...[join(home, "bin/kotlinc-wasm"), "-Xwasm-target=wasm-wasi", "-libraries", library],
      ...["-ir-output-dir", join(folder, output), "-ir-output-name", name, ...words],
    ]);
  await compile("lib", "-nowarn", source);
  await compile("out", "-Xir-produce-js", "-Xir-dce", `-Xinclude=${join(folder, "lib", `${name}.klib`)}`);
  return module;
}
