// Makes room for the object runtime in a heap: its types, roots and static data follow the program's.

import {
  GRANULE_BYTES,
  SLOT_BYTES,
  TYPE_HASHED,
  TYPE_MOBILE,
  TYPE_RAW_BUFFER,
  TYPE_REFERENCE_ARRAY,
} from "../../../assembly/layout/heap.js";
import {
  IDENTITY,
  Kind,
  MAX_STRUCT_REFERENCES,
  Root,
  SHARED_BYTES,
  SHARED_ROOT,
  SHARED_SHAPES,
} from "../../../assembly/objects/protocol.js";
import type { Manifest, TypeLayout } from "../../../abi/manifest.js";

const layout = (flags: number, ...references: number[]): TypeLayout => ({ flags, references });

const LAYOUTS: Record<Exclude<Kind, Kind.Struct>, TypeLayout> = {
  [Kind.Record]: layout(TYPE_REFERENCE_ARRAY | TYPE_MOBILE),
  [Kind.List]: layout(0, 0, IDENTITY),
  [Kind.Map]: layout(TYPE_HASHED, 0),
  [Kind.Set]: layout(TYPE_HASHED, 0),
  [Kind.Channel]: layout(TYPE_HASHED, 0, 8),
  [Kind.Date]: layout(TYPE_HASHED),
  [Kind.Bytes]: layout(TYPE_RAW_BUFFER),
  [Kind.Float]: layout(0),
  [Kind.Atom]: layout(TYPE_MOBILE),
  [Kind.Slots]: layout(TYPE_REFERENCE_ARRAY | TYPE_MOBILE),
  [Kind.Shape]: layout(0, 0),
  [Kind.Store]: layout(TYPE_MOBILE, 0),
  [Kind.Frozen]: layout(0, 0),
  [Kind.Instance]: layout(0),
};

const TYPES = Object.values(LAYOUTS);
for (const offsets = [0]; offsets.length <= MAX_STRUCT_REFERENCES + 1; offsets.push(offsets.length * SLOT_BYTES))
  TYPES.push(layout(TYPE_HASHED, ...offsets));

export const OBJECT_TYPE_COUNT = TYPES.length;

export function withObjectRuntime(manifest: Manifest): Manifest {
  const block = Math.ceil(manifest.staticEnd / GRANULE_BYTES) * GRANULE_BYTES;
  return {
    ...manifest,
    staticEnd: block + SHARED_BYTES,
    types: [...manifest.types, ...TYPES],
    threadRoots: manifest.threadRoots + Root.Count,
    sharedRoots: [...manifest.sharedRoots, block + SHARED_ROOT, block + SHARED_SHAPES],
  };
}
