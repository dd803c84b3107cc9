// The last step of `npm run build`: makes one file of all that Node imports. Node takes about a millisecond to load
// each module, and a user's bundler would leave a worker's script or a .wasm file behind. The file has no top-level
// await and no `import.meta`, so `require` and CommonJS bundles can take it. Browsers get the modules as they are.

import { readFileSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";
import { DEFERRED, DEFERRED_ENTRY, standInFor } from "./defer.js";

const inHost = (name) => fileURLToPath(new URL(`../dist/host/${name}`, import.meta.url));

/** One wider character makes V8 decode the whole file slowly, and hold it in two bytes for each. */
const inAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** `replaced` has the text that stands in for some modules. */
async function bundle(entry, replaced, output, plugin = {}) {
  const texts = { "platform/platform.js": 'export { default as platform } from "./platform-node.js";', ...replaced };
  const byPath = new Map(Object.entries(texts).map(([name, text]) => [inHost(name), text]));
  const built = await build({
    input: inHost(entry),
    platform: "node",
    plugins: [
      { name: "adjust", ...plugin },
      { name: "replace", resolveId: (id) => (byPath.has(id) ? id : null), load: (id) => byPath.get(id) },
    ],
    makeAbsoluteExternalsRelative: false,
    output: { codeSplitting: false, comments: false, ...output },
    write: false,
  });
  const [{ code }] = built.output;
  if (code.includes("import.meta")) throw new Error(`The bundle of ${entry} uses import.meta, which CommonJS lacks.`);
  return inAscii(code);
}

/** Stands in for platform/thread-script-node.js. Each thread is given its own text, so that it can start others. */
const threadStarter = (scriptExpression) => `
  import { builtin } from "./builtins-node.js";
  export function startScript(job, options) {
    const { Worker, workerData } = builtin("worker_threads");
    const script = ${scriptExpression};
    return new Worker(script, { ...options, eval: true, workerData: { job, script } });
  }`;

const threadCode = await bundle(
  "thread-node.js",
  { "platform/thread-script-node.js": threadStarter("workerData.script") },
  // Names stay, for stack traces and profiles.
  { format: "cjs", minify: { compress: false, mangle: false } },
);
// An inherited --input-type can make a module of it, which has no `require`.
const threadScript = `(async () => {
  const require = globalThis.require ?? (await import("node:module")).createRequire(process.execPath);
  { ${threadCode} }
})();
//# sourceURL=ebb-thread`;

const ownWasm = ["collector", "objects"].map(
  (name) =>
    `export const ${name}Wasm = () => Buffer.from("${readFileSync(inHost(`${name}.wasm`), "base64")}", "base64");`,
);
const replaced = {
  "platform/thread-script-node.js": threadStarter(JSON.stringify(threadScript)),
  "own-wasm.js": ownWasm.join("\n"),
};
// For the command line too: V8 can crash if a thread is terminated as it loads a module with a top-level await.
writeFileSync(inHost("platform/thread-script-node.js"), replaced["platform/thread-script-node.js"]);
writeFileSync(
  inHost("../cli/run/full-heap.cjs"),
  await bundle(
    "../cli/run/full-heap.js",
    { "platform/thread-script-node.js": threadStarter("undefined") },
    { format: "cjs" },
  ),
);

const eager = new Set();
const bundleMain = (deferredCode) =>
  bundle(
    "index-node.js",
    { ...replaced, "deferred.js": standInFor(deferredCode) },
    { format: "esm" },
    {
      resolveId: (id, importer) => (importer === inHost("heap.js") && id in DEFERRED ? inHost("deferred.js") : null),
      moduleParsed: ({ id }) => void eager.add(id),
    },
  );
// This only finds the modules that are needed from the start. The deferred code shares them.
await bundleMain("");
const deferredCode = await bundle(
  "deferred.js",
  { "deferred.js": DEFERRED_ENTRY },
  { format: "esm" },
  {
    resolveId(id, importer) {
      const path = importer && resolve(dirname(importer), id);
      if (!eager.has(path)) return null;
      if (/^export let /m.test(readFileSync(path, "utf8")))
        throw new Error(`Deferred code would miss changes to the exports of ${path}.`);
      return { id: path, external: true };
    },
  },
);
writeFileSync(inHost("index-node.js"), await bundleMain(deferredCode));
