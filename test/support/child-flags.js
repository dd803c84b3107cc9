// Flags for the processes that tests start.

import { fileURLToPath } from "node:url";

const PRELOAD = ["--require", fileURLToPath(new URL("quick-compiler.cjs", import.meta.url))];
const COMPILES = /^(build|link|bench)$|asc\.js$|\.ts$/;

/** Node's arguments, with quick-compiler.cjs if they load Binaryen. Any other command starts as a user's would. */
export const withQuickCompiler = (words) =>
  words.some((word) => COMPILES.test(word)) ? [...PRELOAD, ...words] : words;
