// Loads the hand-written half of every program, and lists the primitives that it defines.

import { readFileSync } from "node:fs";

export interface Primitive {
  readonly name: string;
  readonly function: string;
  readonly arity: number;
  /** Returns a Wasm condition rather than a Scheme value. */
  readonly isTest: boolean;
}

/** This file runs from dist/, and the others stay where they are. */
const FOLDER = new URL("../../../examples/scheme/", import.meta.url);
const readAsset = (name: string): string => readFileSync(new URL(name, FOLDER), "utf8");

export const RUNTIME: string = ["core", "numbers", "records", "threads"]
  .map((name) => readAsset(`runtime/${name}.wat`))
  .join("\n");
export const PRELUDE: string = readAsset("runtime/prelude.scm");

/** The runtime names a primitive `$value:car` or `$test:pair?`, and declares each parameter by itself. */
export const PRIMITIVES: ReadonlyMap<string, Primitive> = new Map(
  [...RUNTIME.matchAll(/\(func (\$(value|test):(\S+))(.*)/g)].map(([, wasmName, kind, name, signature]) => [
    name,
    { name, function: wasmName, arity: signature.split("(param").length - 1, isTest: kind === "test" },
  ]),
);
