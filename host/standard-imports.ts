// The functions of `env` that asc's standard library defines with `@external.js`. Having them here
// means that an ordinary program needs no `eval`. The rest, such as `console.log`, are globals.

export const STANDARD_IMPORTS = new Map<string, (...args: never[]) => unknown>([
  [
    "abort",
    (message: string | null, file: string | null, line: number, column: number): never => {
      throw new Error(`${message} in ${file}:${line}:${column}`);
    },
  ],
  ["trace", (message: string, count: number, ...values: number[]): void => console.log(message, ...values.slice(0, count))],
  ["seed", (): number => Date.now() * Math.random()],
]);
