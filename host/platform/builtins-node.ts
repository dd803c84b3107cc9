// Node's own modules, without `import`: that reads every lazy property, and so loads streams and more for `node:fs`.

import { createRequire } from "node:module";

interface Builtins {
  console: typeof import("node:console");
  fs: typeof import("node:fs");
  module: typeof import("node:module");
  os: typeof import("node:os");
  path: typeof import("node:path");
  stream: typeof import("node:stream");
  tty: typeof import("node:tty");
  url: typeof import("node:url");
  util: typeof import("node:util");
  v8: typeof import("node:v8");
  vm: typeof import("node:vm");
  worker_threads: typeof import("node:worker_threads");
  zlib: typeof import("node:zlib");
}

export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  // The first came with Node 20.16. Any path serves the second, and a CommonJS bundle has no `import.meta`.
  return (process.getBuiltinModule ?? createRequire(process.execPath))(`node:${name}`) as Builtins[Name];
}
