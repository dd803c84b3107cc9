// Runs before each test file, in its process.

import { createRequire } from "node:module";

createRequire(import.meta.url)("./quick-compiler.cjs");
