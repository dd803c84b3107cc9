// Runs the harness's child processes in a scratch folder, and leaves neither behind.

import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const HUNG_AFTER_MINUTES = 15;
/** For `warmUp`. A JavaScript workload grows the semi-space past this size in its set-up anyway. */
const NODE_FLAGS = ["--expose-gc", "--min-semi-space-size=4"];
const ENDING_SIGNALS = ["SIGINT", "SIGTERM"] as const;

export class Processes {
  readonly #folder = mkdtempSync(join(tmpdir(), "ebb-bench-"));
  readonly #closing = new AbortController();

  readonly #onSignal = (signal: NodeJS.Signals): void => {
    this.close();
    process.exit(128 + constants.signals[signal]);
  };

  constructor() {
    for (const signal of ENDING_SIGNALS) process.once(signal, this.#onSignal);
  }

  scratchFile(name: string): string {
    return join(this.#folder, name);
  }

  /** Resolves with standard output. A failure's message is the line that best explains it. */
  run(command: string, words: string[], cwd = this.#folder): Promise<string> {
    const options = { cwd, signal: this.#closing.signal, timeout: HUNG_AFTER_MINUTES * 60_000 };
    return new Promise((resolve, reject) => {
      execFile(command, words, options, (error, stdout, stderr) => {
        if (!error) return resolve(stdout);
        if (error.killed) return reject(new Error(`still running after ${HUNG_AFTER_MINUTES} minutes`));
        const lines = `${stderr}\n${stdout}`.split("\n").filter((line) => line.trim() !== "");
        const explanation = lines.find((line) => /error/i.test(line)) ?? lines[0];
        reject(new Error(explanation?.trim() ?? `ended with ${error.signal ?? error.code}`));
      });
    });
  }

  /** The answer is the last line, since a runtime may print warnings before it. */
  async ask<Answer>(command: string, words: string[]): Promise<Answer> {
    const output = await this.run(command, words);
    return JSON.parse(output.trimEnd().split("\n").at(-1)!) as Answer;
  }

  askNode<Job, Answer>(script: "timing" | "peak-live" | "startup", job: Job): Promise<Answer> {
    const file = fileURLToPath(new URL(`./measure/${script}.js`, import.meta.url));
    return this.ask(process.execPath, [...NODE_FLAGS, file, JSON.stringify(job)]);
  }

  close(): void {
    for (const signal of ENDING_SIGNALS) process.off(signal, this.#onSignal);
    this.#closing.abort();
    rmSync(this.#folder, { recursive: true, force: true });
  }
}
