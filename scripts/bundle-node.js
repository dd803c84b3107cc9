// The last step of `npm run build`. Node takes about a millisecond to load each module, so every file in
// which it enters the host is replaced by a bundle of all that it imports. Browsers get the modules as they are.

import { fileURLToPath } from "node:url";
import { build } from "rolldown";

/** All in one folder, since the host finds its workers and .wasm files relative to the running file. */
const ENTRIES = ["index-node.js", "collector-thread-node.js", "pool-thread-node.js"];

const inHost = (name) => fileURLToPath(new URL(`../dist/host/${name}`, import.meta.url));

const nodePlatform = {
  name: "node-platform",
  load: (id) => (id === inHost("platform.js") ? 'export { default as platform } from "./platform-node.js";' : null),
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
    external: [/\/wasi\//],
    plugins: [nodePlatform, asciiOnly],
    output: { file: inHost(entry), codeSplitting: false, comments: false },
  });
}
