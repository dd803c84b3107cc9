// Lays out the test page as a user's project, with the package in its node_modules, and serves it in each way.

import { cpSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as vite from "vite";
import { ISOLATION_HEADERS, serveFolders } from "../../dist/demo/file-server.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const AT_RUN_TIME = ["package.json", "dist/abi", "dist/assembly", "dist/gc", "dist/host"];

/** The package is copied, since Vite treats a linked one as source and does not pre-bundle it. */
export function makeProject() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "ebb-site-")));
  const filter = (path) => !path.endsWith(".d.ts");
  for (const path of AT_RUN_TIME)
    cpSync(join(ROOT, path), join(folder, "node_modules/ebb-gc", path), { recursive: true, filter });
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type: "module", dependencies: { "ebb-gc": "*" } }));
  return folder;
}

export function makeSite(program, { importsByName }) {
  const folder = makeProject();
  cpSync(join(ROOT, "test/browser/site"), folder, { recursive: true });
  writeFileSync(join(folder, "program.wasm"), program);
  if (importsByName) writeFileSync(join(folder, "ebb.js"), 'export * from "ebb-gc";\n');
  return folder;
}

/** Vite needs no setting for Ebb but the headers. Returns its warnings. */
export async function buildWithVite(root, plugins = []) {
  const warnings = [];
  const customLogger = {
    ...vite.createLogger("silent"),
    warn: (text) => warnings.push(text),
    warnOnce: (text) => warnings.push(text),
  };
  await vite.build({
    root,
    configFile: false,
    customLogger,
    logLevel: "warn",
    plugins,
    worker: { plugins: () => plugins },
  });
  return warnings;
}

/** Otherwise every worker fetches each of the package's modules again. */
const CACHED = { "Cache-Control": "max-age=3600" };

export const servePlain = (folder, options) =>
  serveFolders({ "/": folder }, { ...options, headers: { ...CACHED, ...options?.headers } });

export async function serveViteBuild(folder) {
  await buildWithVite(folder);
  return servePlain(join(folder, "dist"));
}

export async function serveViteDev(root) {
  const server = await vite.createServer({
    root,
    configFile: false,
    logLevel: "warn",
    server: { host: "127.0.0.1", port: 0, headers: ISOLATION_HEADERS },
  });
  await server.listen();
  return { url: server.resolvedUrls.local[0], close: () => server.close() };
}
