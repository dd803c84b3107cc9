// Builds the package, unless no file has changed since this script last did. npm runs it twice to install from git.

import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const STAMP = join(ROOT, "dist/.prepared");

function lastChangeIn(folder) {
  const changes = readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => name !== "node_modules" && name !== ".git")
    .map((entry) => (entry.isDirectory() ? lastChangeIn : lastChangeOf)(join(folder, entry.name)));
  return Math.max(lastChangeOf(folder), ...changes);
}

const lastChangeOf = (path) => statSync(path).mtimeMs;

if (!existsSync(STAMP) || lastChangeIn(ROOT) > lastChangeOf(STAMP)) {
  const build = "npm run --silent --ignore-scripts build";
  process.exitCode = spawnSync(build, { cwd: ROOT, shell: true, stdio: "inherit" }).status ?? 1;
  if (!process.exitCode) writeFileSync(STAMP, "built\n");
}
