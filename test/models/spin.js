// Compiles a Promela model with spin and gcc, and searches it.

import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const FOLDER = fileURLToPath(new URL("../../models/", import.meta.url));
const TIME_OUT_MS = 110_000;
const MOST_DEPTH = 200_000;

const missing = ["spin", "gcc"].filter(
  (tool) => spawnSync(tool, [tool === "spin" ? "-V" : "--version"], { timeout: TIME_OUT_MS }).error,
);
export const absence = missing.length ? `${missing.join(" and ")} cannot be run` : undefined;

export const MODELS = readdirSync(FOLDER)
  .filter((file) => file !== "common.pml")
  .map((file) => {
    const text = readFileSync(join(FOLDER, file), "utf8");
    const variants = [...text.matchAll(/^#define (\w+) (\d+) \/\* breaks ([\w-]+) \*\/$/gm)].map(
      ([, name, bug, invariant]) => ({ name, bug, invariant }),
    );
    const invariants = [...text.matchAll(/\bcheck\((\w+),/g)].map(([, name]) => name.replaceAll("_", "-"));
    return { file, variants, invariants: [...new Set(invariants)] };
  });

/** The program that spin makes of one model. It serves for every variant. */
export class Checker {
  constructor(file) {
    this.options = { cwd: mkdtempSync(join(tmpdir(), "ebb-spin-")), encoding: "utf8", timeout: TIME_OUT_MS };
    cpSync(FOLDER, this.options.cwd, { recursive: true });
    execFileSync("spin", ["-a", file], this.options);
    execFileSync("gcc", ["-O1", "-w", "-DSAFETY", "-DNOFAIR", "-DNOCOMP", "-o", "pan", "pan.c"], this.options);
  }

  /** `broken` names the invariant that the first counterexample violates. */
  search(bug = "0") {
    const report = execFileSync("./pan", [`-m${MOST_DEPTH}`, "-w23", "-n"], { ...this.options, env: { BUG: bug } });
    return {
      report,
      errors: Number(/errors: (\d+)/.exec(report)[1]),
      states: Number(/(\S+) states, stored/.exec(report)[1]),
      isExhaustive: !/Search not completed|depth too small|out of memory/.test(report),
      broken: /assertion violated (\w+)/.exec(report)?.[1].replaceAll("_", "-"),
    };
  }

  remove() {
    rmSync(this.options.cwd, { recursive: true });
  }
}
