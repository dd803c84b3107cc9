// How to say why a value cannot be shared, and where in it the cause is.

import { Kind } from "../../../assembly/objects/protocol.js";
import { InstanceHandle } from "../../bindings/instance-handle.js";
import { refOf } from "../refs/ref.js";

/** Where a container's values come from: its `keys`, or else its indices. A table is keys and values in turn. */
export interface Source {
  container: Record<string | number, unknown>;
  keys: string[] | undefined;
  kind: Kind;
}

const SHOWN_STEPS = 24;
const FOREIGN_MEMORY =
  " Only postMessage can give its memory to another thread. For bytes that all threads write, store a typed array and use the one that you read back.";

export function refuseOversized(mostBytes: number): never {
  throw new RangeError(`Out of memory: the value needs more than ${mostBytes} bytes, so it cannot fit in this heap.`);
}

export function stepToKey(key: unknown): string {
  if (typeof key !== "string") return `[${typeof key === "object" && key !== null ? "object" : String(key)}]`;
  return /^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

export function stepTo({ container, keys, kind }: Source, at: number): string {
  if (keys || kind === Kind.List) return stepToKey(keys ? keys[at] : at);
  const key = container[at & ~1];
  if (kind === Kind.Record) return stepToKey(key);
  if (at % 2 === 0) return `.keys()[${at / 2}]`;
  return typeof key === "object" && key !== null
    ? `.values()[${at >> 1}]`
    : `.get(${typeof key === "string" ? JSON.stringify(key) : String(key)})`;
}

export function joinSteps(steps: string[]): string {
  if (steps.length > 2 * SHOWN_STEPS) steps.splice(SHOWN_STEPS, steps.length - 2 * SHOWN_STEPS, "…");
  return steps.join("");
}

export function describeRefused(value: unknown, name: unknown, steps: string[], verb = "share"): string {
  const path = ((name === undefined ? "value" : stepToKey(name)) + joinSteps(steps)).replace(/^\./, "");
  let what = `a ${typeof value}`;
  // Sharing refuses only another heap's, and freezing any heap's.
  if (verb === "share" && (refOf(value) || value instanceof InstanceHandle)) what = "an object of another heap";
  else if (typeof value === "object")
    what = `an instance of ${(Object.getPrototypeOf(value) as object).constructor?.name || "a class"}`;
  const advice = Object.prototype.toString.call(value) === "[object SharedArrayBuffer]" ? FOREIGN_MEMORY : "";
  return `Cannot ${verb} ${what}, at ${path}.${advice}`;
}
