// Reads what follows `type ID` in a declaration.

import {
  SLOT_BYTES,
  TYPE_HASHED,
  TYPE_RAW_BUFFER,
  TYPE_REFERENCE_ARRAY,
  TYPE_RESHAPABLE,
  TYPE_WEAK,
  WEAK_KEY,
  WEAK_NEXT_CLEARED,
  WEAK_QUEUE,
  WEAK_VALUE,
} from "../../assembly/layout/heap.js";
import type { TypeLayout } from "../../abi/manifest.js";
import type { Statement } from "./statement.js";

export interface DeclaredType extends TypeLayout {
  /** The declared fields. An object may be longer, and the rest of it is raw. */
  leastBytes: number;
  /** By offset, for snapshots. */
  fieldNames?: Map<number, string>;
}

const FORMS = ["fields", "array", "buffer", "ephemeron"] as const;
/** To the collector `ref` and `mixed` are alike: every traced slot may hold a small integer. */
const FIELD = /^(?:([^:]+):)?(ref|mixed|raw)(?:\*(.*))?$/;
const MOST_FIELDS = 16384;
/** Ephemerons and reshapable types are never wide. */
const MOST_NARROW_FIELDS = 32;

export function readType(statement: Statement): DeclaredType {
  const form = statement.oneOf("the form", FORMS);
  const words = statement.rest();
  const fields = words.filter((word) => word !== "hashed" && word !== "reshapable");
  const hashed = words.includes("hashed") ? TYPE_HASHED : 0;
  if (words.includes("reshapable")) {
    if (form !== "fields") statement.refuse("only a type of fields can be reshapable");
    return withFields(
      { flags: TYPE_RESHAPABLE | hashed, references: [], leastBytes: 0 },
      fields,
      MOST_NARROW_FIELDS,
      statement,
    );
  }
  if (form === "fields")
    return withFields({ flags: hashed, references: [], leastBytes: 0 }, fields, MOST_FIELDS, statement);
  if (form === "ephemeron") {
    const references = [WEAK_KEY, WEAK_VALUE, WEAK_QUEUE, WEAK_NEXT_CLEARED];
    const start = { flags: TYPE_WEAK | hashed, references, leastBytes: WEAK_NEXT_CLEARED + SLOT_BYTES };
    return withFields(start, fields, MOST_NARROW_FIELDS, statement);
  }
  if (fields.length > 0)
    statement.refuse(
      `the words of ${form === "array" ? "an array are all traced" : "a buffer are all raw"}, so it cannot have fields`,
    );
  // A buffer never moves, so its address is its identity.
  return { flags: form === "array" ? TYPE_REFERENCE_ARRAY | hashed : TYPE_RAW_BUFFER, references: [], leastBytes: 0 };
}

function withFields(type: DeclaredType, fields: string[], mostFields: number, statement: Statement): DeclaredType {
  for (const field of fields) {
    const [, name, kind, times = "1"] =
      FIELD.exec(field) ??
      statement.refuse(
        "a field is ref, mixed or raw, perhaps named as in next:ref or repeated as in raw*4; the attributes are hashed and reshapable",
      );
    const count = statement.number("a repeat count", MOST_FIELDS, times);
    for (let index = 0; index < count; index++) {
      if (type.leastBytes === mostFields * SLOT_BYTES)
        statement.refuse(`such a type holds at most ${mostFields} words of fields`);
      if (kind !== "raw") type.references.push(type.leastBytes);
      if (name) (type.fieldNames ??= new Map()).set(type.leastBytes, count > 1 ? `${name}[${index}]` : name);
      type.leastBytes += SLOT_BYTES;
    }
  }
  return type;
}
