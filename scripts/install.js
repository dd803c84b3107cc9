// Installs the dependencies unless node_modules already matches the lock file.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("../", import.meta.url);
const readJson = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));

function isCurrent([folder, locked]) {
  const manifest = `${folder}/package.json`;
  // Optional packages are mostly binaries for other platforms.
  if (!existsSync(new URL(manifest, root))) return locked.optional === true;
  return readJson(manifest).version === locked.version;
}

const dependencies = Object.entries(readJson("package-lock.json").packages).filter(([folder]) => folder !== "");
if (!dependencies.every(isCurrent)) {
  // Unlike `npm ci`, this does not delete a node_modules that a running process may be using.
  // Without scripts, since `prepare` would build, which the caller does if it needs to.
  const install = "npm install --ignore-scripts --no-save --include=dev --no-audit --no-fund";
  process.exitCode = spawnSync(install, { cwd: root, shell: true, stdio: ["ignore", 2, 2] }).status ?? 1;
}
