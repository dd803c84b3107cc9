// Node's own modules, without `import`: that reads every lazy property, and so loads streams and more for `node:fs`.

import { createRequire } from "node:module";

interface Builtins {
  fs: typeof import("node:fs");
  os: typeof import("node:os");
  path: typeof import("node:path");
  v8: typeof import("node:v8");
  vm: typeof import("node:vm");
  worker_threads: typeof import("node:worker_threads");
}

export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  // The first came with Node 20.16.
  return (process.getBuiltinModule ?? createRequire(import.meta.url))(`node:${name}`) as Builtins[Name];
}
