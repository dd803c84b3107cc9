// Runs tests on the newest Node, against the build that is in dist/.
// Arguments go to vitest. `--quick` stands for a minute of the tests that depend most on the engine.
// With EBB_NEWEST_NODE, Node is kept in that folder, and `--install-only` can put it there ahead of time.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

const QUICK_TESTS = [
  "test/host/create",
  "test/host/lifetime",
  "test/host/exceptions",
  "test/objects/values",
  "test/objects/lifetime",
  "test/collector/threads",
];

const BIN_FOLDERS = ["env/bin", "node_modules/node/bin"];

function installedIn(folder) {
  return BIN_FOLDERS.map((bin) => join(folder, bin)).find((bin) => existsSync(join(bin, "node")));
}

/** Prefers conda-forge's build to npm's `node` package, which a third party makes. */
function installNewestNode(folder) {
  const run = (command, ...args) => execFileSync(command, args, { cwd: folder, stdio: "inherit", timeout: 300_000 });
  if (spawnSync("micromamba", ["--version"]).status === 0) {
    run(
      "micromamba",
      "create",
      "--yes",
      "--quiet",
      "--prefix",
      join(folder, "env"),
      "--override-channels",
      "--channel",
      "conda-forge",
      "nodejs",
    );
  } else {
    run("npm", "install", "--prefix", folder, "--no-audit", "--no-fund", "node@latest");
  }
}

const root = fileURLToPath(new URL("../", import.meta.url));
const tests = process.argv.slice(2).flatMap((word) => (word === "--quick" ? QUICK_TESTS : word));
const kept = process.env.EBB_NEWEST_NODE;
const folder = kept ?? mkdtempSync(join(tmpdir(), "ebb-node-"));
try {
  mkdirSync(folder, { recursive: true });
  if (!installedIn(folder)) installNewestNode(folder);
  if (!tests.includes("--install-only")) runTests(installedIn(folder));
} finally {
  if (!kept) rmSync(folder, { recursive: true, force: true });
}

function runTests(bin) {
  const node = join(bin, "node");
  console.log(`Testing on Node ${execFileSync(node, ["--version"], { encoding: "utf8" }).trim()}`);
  const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };
  process.exitCode =
    spawnSync(node, ["node_modules/vitest/vitest.mjs", "run", ...tests], { cwd: root, env, stdio: "inherit" }).status ??
    1;
}
