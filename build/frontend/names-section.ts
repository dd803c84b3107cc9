// Gathers the names of fields and variables that heap snapshots show: see abi/names.ts.

import type { Class, Program } from "assemblyscript";
import { shortName } from "../../abi/boundary.js";
import { NAMES_VERSION, type Container, type ProgramNames } from "../../abi/names.js";
import { fieldsOf } from "./adapter/compiler-state.js";
import { FILE_START_PREFIX, PROGRAM_START } from "./adapter/names.js";
import { classesOf, holdsReference, tracedOffsets } from "./base/layouts.js";
import type { ModuleState } from "./hooks/globals.js";

function fieldNames(owner: Class, growsAhead: boolean): string[] {
  const fields = fieldsOf(owner).filter(holdsReference);
  const byOffset = new Map(fields.map(({ memoryOffset, name }) => [memoryOffset, name]));
  return tracedOffsets(owner, growsAhead).map((offset) => byOffset.get(offset) ?? "successor");
}

function containerOf(owner: Class): Container | undefined {
  const { arrayPrototype, mapPrototype, setPrototype } = owner.program;
  if (owner.getTypeArgumentsTo(arrayPrototype)) return { kind: "array" };
  const [key, value] = owner.getTypeArgumentsTo(mapPrototype) ?? owner.getTypeArgumentsTo(setPrototype) ?? [];
  if (!key) return undefined;
  const keyName = key.isManaged ? "ref" : key.isReference ? "usize" : key.toString();
  return { kind: value ? "map" : "set", key: keyName, hasReferenceValues: value?.isManaged || undefined };
}

/** A file's top-level code goes by the file's name. */
function functionName(internalName: string): string {
  if (internalName === PROGRAM_START) return "top level";
  return internalName.startsWith(FILE_START_PREFIX) && !internalName.includes("~")
    ? `top level of ${shortName(internalName)}`
    : shortName(internalName);
}

export function namesSection(
  program: Program,
  { threadRootNames, sharedRootNames }: ModuleState,
  growsAhead: boolean,
  frames: string[],
): Uint8Array {
  const classes = classesOf(program);
  const names: ProgramNames = {
    version: NAMES_VERSION,
    fields: classes.map((owner) => fieldNames(owner, growsAhead)),
    containers: Object.fromEntries(classes.map((owner, id) => [id, containerOf(owner)!])),
    threadRoots: threadRootNames,
    sharedRoots: sharedRootNames,
    frames: frames.map(functionName),
  };
  return new TextEncoder().encode(JSON.stringify(names));
}
