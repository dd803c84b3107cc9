// The functions of `env` that asc's standard library defines with `@external.js`. Having them here
// means that an ordinary program needs no `eval`. The rest, such as `console.log`, are globals.

import { isEbbFile } from "../../abi/line-table.js";
import { ownError } from "../core/trap-place.js";

export const STANDARD_IMPORTS = new Map<string, (...args: never[]) => unknown>([
  [
    "abort",
    (message: string | null, file: string | null, line: number, column: number): never => {
      const make = (): Error => new Error(`${message} in ${file}:${line}:${column}`);
      throw isEbbFile(file ?? "") ? ownError(make) : make();
    },
  ],
  [
    "trace",
    (message: string, count: number, ...values: number[]): void => console.log(message, ...values.slice(0, count)),
  ],
  ["seed", (): number => Date.now() * Math.random()],
  ["crypto.getRandomValuesN", (length: number): Uint8Array => crypto.getRandomValues(new Uint8Array(length))],
  ["String.fromCodePoints", (points: number[]): string => String.fromCodePoint(...points)],
  ["Reflect.getWithReceiver", Reflect.get],
  ["Reflect.setWithReceiver", Reflect.set],
]);
