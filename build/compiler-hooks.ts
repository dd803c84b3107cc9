// Node module hooks that make Ebb's own files import the copy of AssemblyScript that is running.

import type { InitializeHook, ResolveHook } from "node:module";

const COMPILER_PACKAGE = /^assemblyscript(?:\/|$)/;
const OWN_FILES = new URL("../", import.meta.url).href;

/** The URL of a file in the running compiler's package. */
let compiler: string;

export const initialize: InitializeHook<string> = (url) => {
  compiler = url;
};

export const resolve: ResolveHook = (specifier, context, next) => {
  const redirects = COMPILER_PACKAGE.test(specifier) && context.parentURL?.startsWith(OWN_FILES);
  return next(specifier, redirects ? { ...context, parentURL: compiler } : context);
};
