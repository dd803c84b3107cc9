// Builds test programs for Ebb and for the stock runtime, and reads their results.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";
import { onTestFinished } from "vitest";
import { buildProgram } from "../../build/program.js";

export function programPath(name) {
  return fileURLToPath(new URL(`programs/${name}.ts`, import.meta.url));
}

/** Writes the files to a folder that lasts for the current test, and returns the folder. */
export function project(files) {
  const folder = mkdtempSync(join(tmpdir(), "ebb front end "));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

/** Builds `app.ts`, given as its contents or among other files. */
export function buildSource(source, { ascArguments = [], ...options } = {}) {
  const folder = project(typeof source === "string" ? { "app.ts": source } : source);
  return buildProgram(join(folder, "app.ts"), { ...options, ascArguments: ["--baseDir", folder, ...ascArguments] });
}

export function manifestOf(binary) {
  const [section] = WebAssembly.Module.customSections(new WebAssembly.Module(binary), "ebb");
  return JSON.parse(new TextDecoder().decode(section));
}

export function readString({ buffer }, address) {
  const [bytes] = new Uint32Array(buffer, address - 4, 1);
  return Buffer.from(buffer, address, bytes).toString("utf16le");
}

export async function stockExports(path) {
  let binary;
  const { error, stderr } = await asc.main([path, "--enable", "simd", "--outFile", "stock.wasm"], {
    writeFile: (_name, contents) => void (binary = contents),
  });
  if (error) throw new Error(stderr.toString());
  const abort = (_message, _file, line) => {
    throw new Error(`The stock build aborted at line ${line}`);
  };
  return new WebAssembly.Instance(new WebAssembly.Module(binary), { env: { abort } }).exports;
}

/** The warnings that have a place, in the order of their lines. */
export function warningsIn(diagnostics) {
  const found = diagnostics.split(/^(?=WARNING)/m).map((text) => /^WARNING \w+: (.*)[^]*?in \S+\((\d+),/.exec(text));
  return found
    .filter(Boolean)
    .map(([, text, line]) => ({ line: Number(line), text }))
    .sort((a, b) => a.line - b.line);
}
