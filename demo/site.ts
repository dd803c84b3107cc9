// Builds the demo's program for both runtimes, and serves the page.

import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";
import { buildProgram } from "../build/program.js";
import { serveFolders, type FileServer } from "./file-server.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const PROGRAM = "demo/assembly/tide.ts";
const OUTPUT = "dist/demo/page";

async function buildPrograms(): Promise<void> {
  await mkdir(join(ROOT, OUTPUT), { recursive: true });
  await writeFile(join(ROOT, OUTPUT, "ebb.wasm"), (await buildProgram(join(ROOT, PROGRAM))).binary);
  const { error, stderr } = await asc.main([PROGRAM, "--baseDir", ROOT, "-O3", "-o", `${OUTPUT}/stock.wasm`]);
  if (error) throw new Error(stderr.toString());
}

export async function serveDemo(port: number): Promise<FileServer> {
  await buildPrograms();
  return serveFolders({ "/dist/": join(ROOT, "dist"), "/": join(ROOT, "demo/page") }, { port });
}
