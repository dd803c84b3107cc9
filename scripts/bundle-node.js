// The last step of `npm run build`. Node takes about a millisecond to load each module, so every file in
// which it enters the host is replaced by a bundle of all that it imports. Browsers get the modules as they are.

import { existsSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "rolldown";

/** All in the top folder of the host, beside its .wasm files. */
const ENTRIES = ["index-node.js", "collector-thread-node.js", "pool-thread-node.js"];

const HOST = new URL("../dist/host/", import.meta.url);
const inHost = (name) => fileURLToPath(new URL(name, HOST));

const nodePlatform = {
  name: "node-platform",
  load: (id) =>
    id === inHost("platform/platform.js") ? 'export { default as platform } from "./platform-node.js";' : null,
};

/** A module finds workers and .wasm files relative to itself, but in a bundle its code runs from the top folder. */
const rebasedUrls = {
  name: "rebased-urls",
  transform: (code, id) =>
    code.replace(/(?<=new URL\(")[^"]+(?=", import\.meta\.url\))/g, (path) => {
      const target = new URL(path, pathToFileURL(id));
      if (!target.href.startsWith(HOST.href) || !existsSync(target))
        throw new Error(`${id} names ${path}, which is not in the host.`);
      return `./${target.href.slice(HOST.href.length)}`;
    }),
};

/** One wider character makes V8 decode the whole file slowly, and hold it in two bytes for each. */
const asciiOnly = {
  name: "ascii-only",
  generateBundle(_options, chunks) {
    const escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
    for (const chunk of Object.values(chunks)) chunk.code = chunk.code.replace(/[\u0080-\uffff]/g, escape);
  },
};

for (const entry of ENTRIES) {
  await build({
    input: inHost(entry),
    platform: "node",
    // Only a program that imports WASI loads it.
    external: [/\/wasi\//, /\/system-node\.js$/],
    plugins: [nodePlatform, rebasedUrls, asciiOnly],
    output: { file: inHost(entry), codeSplitting: false, comments: false },
  });
}
