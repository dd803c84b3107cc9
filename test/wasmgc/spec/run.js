// Runs the specification's tests through `ebb link`: node test/wasmgc/spec/run.js FOLDER [--debug] [NAME...]

// Before Binaryen is loaded.
import "./quiet.js";
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import loadWabt from "wabt";
import { readScript } from "./script.js";
import { NeedsOthers, Session } from "./session.js";

const [ASSEMBLER, VERSION] = ["@bytecodealliance/jco-transpile", "0.25.0"];

/** Only wasm-tools assembles invalid modules as they are. Its package is large, and nothing else needs it. */
async function loadAssembler() {
  const prefix = join(tmpdir(), `ebb-wasm-tools-${VERSION}`);
  const entry = join(prefix, "node_modules", ASSEMBLER, "dist/wasm-tools.js");
  const flags = ["--prefix", prefix, "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel", "error"];
  if (!existsSync(entry)) execFileSync("npm", ["install", ...flags, `${ASSEMBLER}@${VERSION}`], { timeout: 300_000 });
  return (await import(pathToFileURL(entry))).parse;
}

const { values: linkOptions, positionals } = parseArgs({
  options: { debug: { type: "boolean" } },
  allowPositionals: true,
});
const [folder, ...names] = positionals;
const isWanted = (file) => file.endsWith(".wast") && (names.length === 0 || names.some((name) => file.includes(name)));
const files = folder ? readdirSync(folder, { recursive: true }).filter(isWanted).sort() : [];
if (files.length === 0) throw new Error("Name a folder that holds the specification's .wast files.");

const [wasmTools, wabt] = await Promise.all([loadAssembler(), loadWabt()]);
/** Only wabt still reads the folded form of the older `try`. */
const withWabt = (text) => wabt.parseWat("legacy", text, { exceptions: true, tail_call: true }).toBinary({}).buffer;
const counts = { passed: 0, failed: 0, needOthers: 0 };
for (const file of files) {
  const session = new Session(file.includes("legacy") ? withWabt : wasmTools, linkOptions);
  const leftOut = [];
  for (const command of readScript(readFileSync(join(folder, file), "utf8"))) {
    const isAssertion = command[0].startsWith("assert_");
    try {
      await session.run(command);
      counts.passed += isAssertion;
    } catch (error) {
      if (!(error instanceof NeedsOthers)) {
        counts.failed++;
        console.log(
          `FAIL ${file}:${command.line}: ${command[0]}: ${String(error?.message ?? error).replace(/\s+/g, " ")}`,
        );
      } else if (isAssertion) leftOut.push(command.line);
    }
  }
  await session.close();
  counts.needOthers += leftOut.length;
  if (leftOut.length > 0)
    console.log(`${file}: ${leftOut.length} need several linked modules, at ${leftOut.join(", ")}`);
}
console.log(
  `${counts.passed} assertions pass, ${counts.failed} fail, and ${counts.needOthers} need several linked modules.`,
);
process.exitCode = Number(counts.failed > 0);
