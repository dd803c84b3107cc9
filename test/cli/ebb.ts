// Runs the built `ebb` command as a user would, in a scratch folder.

import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect } from "vitest";
import { withQuickCompiler } from "../support/child-flags.js";

const COMMAND = fileURLToPath(new URL("../../dist/cli/ebb.js", import.meta.url));
const TIME_OUT_MS = 110_000;

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "ebb cli "));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  const ebbWith = (env, ...words) =>
    new Promise((resolve, reject) => {
      const options = { cwd: folder, timeout: TIME_OUT_MS, env: { ...process.env, ...env } };
      const child = spawn(process.execPath, withQuickCompiler([COMMAND, ...words]), options);
      const output = { stdout: "", stderr: "" };
      child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
      child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
      child.on("error", reject).on("close", (status) => resolve({ status, ...output }));
    });

  return {
    path: (name) => join(folder, name),
    write: (name, content) => writeFileSync(join(folder, name), content),
    ebb: (...words) => ebbWith({}, ...words),
    ebbWith,
  };
}

export function expectFailure({ status, stderr }, ...messages) {
  for (const message of messages) expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\.js:\d+/);
  expect(status).toBe(1);
}

export function expectSuccess({ status, stderr, stdout }) {
  expect(status, stderr).toBe(0);
  return stdout;
}
