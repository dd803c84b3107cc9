// Which plain values can be shared, and how to say where one that cannot is.

import { Kind } from "../../../assembly/objects/protocol.js";
import { InstanceHandle } from "../../bindings/instance-handle.js";
import { refOf } from "../refs/ref.js";
import { varietyOf } from "./varieties.js";

/** Where a container's values come from: its `keys`, or else its indices. A table is keys and values in turn. */
export interface Source {
  container: Record<string | number, unknown>;
  keys: string[] | undefined;
  kind: Kind;
}

const BUILT_IN = new Map<unknown, Kind>([
  ["Object", Kind.Record],
  ["Array", Kind.List],
  ["Map", Kind.Map],
  ["Set", Kind.Set],
  ["Date", Kind.Date],
]);
const SHOWN_STEPS = 24;

export function classify(object: object): Kind | undefined {
  const prototype: object | null = Object.getPrototypeOf(object);
  if (prototype === Object.prototype || prototype === null) return Kind.Record;
  if (prototype === Array.prototype) return Kind.List;
  if (varietyOf(object) >= 0) return Kind.Bytes;
  if (object instanceof InstanceHandle) return Kind.Instance;
  // By name, so that the built-in classes of another realm count. A subclass of one does not.
  const maker: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  if (typeof maker !== "function" || !Function.prototype.toString.call(maker).includes("[native code]"))
    return undefined;
  return BUILT_IN.get(maker.name);
}

function stepToKey(key: unknown): string {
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

export function describeRefused(value: unknown, name: unknown, steps: string[], verb = "share"): string {
  if (steps.length > 2 * SHOWN_STEPS) steps.splice(SHOWN_STEPS, steps.length - 2 * SHOWN_STEPS, "…");
  const path = ((name === undefined ? "value" : stepToKey(name)) + steps.join("")).replace(/^\./, "");
  let what = `a ${typeof value}`;
  // Sharing refuses only another heap's, and freezing any heap's.
  if (verb === "share" && (refOf(value) || value instanceof InstanceHandle)) what = "an object of another heap";
  else if (typeof value === "object")
    what = `an instance of ${(Object.getPrototypeOf(value) as object).constructor?.name || "a class"}`;
  return `Cannot ${verb} ${what}, at ${path}.`;
}
