// Says where the root reaches an object that cannot be saved.

import { Kind } from "../../assembly/objects/protocol.js";
import { joinSteps, stepTo, stepToKey } from "../objects/copying/refusal.js";

export interface Step {
  /** Of the container. */
  kind: Kind;
  isTable: boolean;
  /** The place among its values, which for a table are keys and values in turn. */
  at: number;
  /** For a struct, its declaration. */
  key: unknown;
}

function describe({ kind, isTable, at, key }: Step): string {
  if (kind >= Kind.Struct) {
    const [, fields] = JSON.parse(key as string) as [string, [string, string][]];
    return stepToKey(fields.filter(([, type]) => type === "any" || type === "string")[at][0]);
  }
  if (!isTable || kind <= Kind.List) return stepToKey(key);
  return stepTo({ container: { [at & ~1]: key }, keys: undefined, kind }, at);
}

/** `typeName` has the path of the class's file before its name. */
export function refuseToSave(typeName: string | undefined, path: Step[]): never {
  const what = typeName
    ? `an instance of the program's class ${typeName.replace(/[^<>,]*\//g, "")}`
    : "an object of the program";
  throw new TypeError(`Cannot save ${what}, at root${joinSteps(path.map(describe))}.`);
}
