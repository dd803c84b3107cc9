// The transform as plain `asc` loads it, through config/asconfig.json. A project can have its own copy
// of AssemblyScript beside Ebb's, so this finds out which one is running before it imports any.

import { realpathSync } from "node:fs";
import * as modules from "node:module";
import { pathToFileURL } from "node:url";
import { initialize, resolve } from "./compiler-hooks.js";
import { COMPILER_VERSION, wrongCompilerMessage } from "./frontend/adapter/version.js";
import { usageError } from "./frontend/adapter/usage-error.js";

export { withOldNodeKinds } from "./frontend/adapter/old-node-kinds.js";

const MANIFEST = "assemblyscript/package.json";
const require = modules.createRequire(import.meta.url);

/** The package.json of the compiler that the main script is, or imports. */
function runningCompiler(): string | undefined {
  try {
    return modules.createRequire(realpathSync(process.argv[1])).resolve(MANIFEST);
  } catch {
    return undefined;
  }
}

/**
 * Node has `register` from 20.6 on, and deprecates it once it has `registerHooks`. With neither, the transform asks for
 * `npm dedupe`.
 */
function redirectImports(compiler: string): void {
  const { registerHooks } = modules as { registerHooks?(hooks: { resolve: typeof resolve }): unknown };
  if (!registerHooks) return modules.register?.("./compiler-hooks.js", import.meta.url, { data: compiler });
  void initialize(compiler);
  registerHooks({ resolve });
}

async function loadTransform(): Promise<object> {
  const running = runningCompiler();
  if (running !== undefined && running !== require.resolve(MANIFEST)) {
    const { version } = require(running) as { version: string };
    if (version !== COMPILER_VERSION) {
      return {
        afterParse(): never {
          throw usageError(wrongCompilerMessage(version));
        },
      };
    }
    redirectImports(pathToFileURL(running).href);
  }
  return (await import("./frontend/transform.js")).default;
}

export default await loadTransform();
