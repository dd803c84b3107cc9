// Runs tests on the newest Node, against the build that is in dist/.
// Arguments go to vitest. `--quick` stands for a minute of the tests that depend most on the engine.

import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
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

/** Prefers conda-forge's build to npm's `node` package, which a third party makes. Returns the folder of the binary. */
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
    return join(folder, "env/bin");
  }
  run("npm", "install", "--prefix", folder, "--no-audit", "--no-fund", "node@latest");
  return join(folder, "node_modules/node/bin");
}

const root = fileURLToPath(new URL("../", import.meta.url));
const tests = process.argv.slice(2).flatMap((word) => (word === "--quick" ? QUICK_TESTS : word));
const folder = mkdtempSync(join(tmpdir(), "ebb-node-"));
try {
  const bin = installNewestNode(folder);
  const node = join(bin, "node");
  console.log(`Testing on Node ${execFileSync(node, ["--version"], { encoding: "utf8" }).trim()}`);
  const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };
  process.exitCode =
    spawnSync(node, ["node_modules/vitest/vitest.mjs", "run", ...tests], { cwd: root, env, stdio: "inherit" }).status ??
    1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
