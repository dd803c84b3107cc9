// Gathers the names of types, fields and globals that heap snapshots show, from the module's name section.

import type binaryen from "assemblyscript/binaryen";
import type { Manifest } from "../../abi/manifest.js";
import { NAMES_VERSION, type ProgramNames } from "../../abi/names.js";
import { unescaped } from "../expand/frame-names.js";
import { OwnRoot, type Home, type Plan } from "./plan/index.js";
import { isTraced, OwnType } from "./plan/shapes.js";
import { typeNamesOf } from "./source/unlisted.js";

const OWN_TYPES = {
  [OwnType.Slots]: "(table)",
  [OwnType.Words]: "(table)",
  [OwnType.Box]: "(JavaScript value)",
  [OwnType.Watcher]: "(watcher)",
};

const OWN_ROOTS = {
  [OwnRoot.Exception]: "(exception)",
  [OwnRoot.Held]: "(handles)",
  [OwnRoot.Watchers]: "(watchers)",
  [OwnRoot.DeadBoxes]: "(dropped values)",
};

export function namesOf(source: binaryen.Module, plan: Plan, manifest: Manifest): ProgramNames {
  const { shapes, globals, tables } = plan;
  const names = {
    version: NAMES_VERSION,
    types: Object.assign<string[], object>([], OWN_TYPES),
    fields: [] as string[][],
    threadRoots: Object.assign<string[], object>([], OWN_ROOTS),
    sharedRoots: [] as string[],
  };
  for (const [tag, { id }] of shapes.ofTags) names.types[id] = `exception ${unescaped(tag)}`;
  const allocated = new Set([...plan.survey.allocated, ...plan.stages.heapTypes]);
  for (const { heap, name, fields } of typeNamesOf(source)) {
    if (!allocated.has(heap)) continue;
    const { id } = shapes.of(heap);
    if (name) names.types[id] = unescaped(name);
    if (!fields.size) continue;
    names.fields[id] = shapes
      .of(heap)
      .fields.flatMap((field, index) => (isTraced(field) ? [unescaped(fields.get(index) ?? `+${field.offset}`)] : []));
  }
  const sharedNumbers = new Map(manifest.sharedRoots.map((address, number) => [address, number]));
  const nameHome = (name: string, home: Home): void => {
    if (home.kind === "root") names.threadRoots[home.index] = unescaped(name);
    else if (home.kind === "shared" && sharedNumbers.has(home.address))
      names.sharedRoots[sharedNumbers.get(home.address)!] = unescaped(name);
  };
  for (const [name, home] of globals) nameHome(name, home);
  for (const [name, { home }] of tables) nameHome(`table ${name}`, home);
  return names;
}
