// The shape tests' program, with types that AssemblyScript cannot declare.

import {
  TYPE_HASHED,
  TYPE_RAW_BUFFER,
  TYPE_REFERENCE_ARRAY,
  TYPE_RESHAPABLE,
} from "../../dist/assembly/layout/heap.js";
import { MANIFEST_SECTION } from "../../dist/abi/manifest.js";
import { buildForEbb } from "../collector/support/programs.js";

const FIELD_OFFSETS = [8, 12, 16, 20, 24, 28];

/** As programs/records.ts expects them: a reference at offset 4, and one for each bit of the index. */
const RECORDS = Array.from({ length: 1 << FIELD_OFFSETS.length }, (_, bits) => ({
  flags: TYPE_RESHAPABLE,
  references: [4, ...FIELD_OFFSETS.filter((_, field) => (bits >> field) & 1)],
}));

const OTHERS = {
  fixed: { flags: 0, references: [4] },
  hashedRecord: { flags: TYPE_RESHAPABLE | TYPE_HASHED, references: [] },
  hashedPair: { flags: TYPE_RESHAPABLE | TYPE_HASHED, references: [0, 124] },
  wideRecord: { flags: TYPE_RESHAPABLE, references: [128] },
  references: { flags: TYPE_REFERENCE_ARRAY, references: [] },
  hashedReferences: { flags: TYPE_REFERENCE_ARRAY | TYPE_HASHED, references: [] },
  data: { flags: 0, references: [] },
  buffer: { flags: TYPE_RAW_BUFFER, references: [] },
};

function sectionOf(name, text) {
  const body = Buffer.concat([Buffer.of(name.length), Buffer.from(name + text)]);
  const size = [0, 7, 14, 21].map((shift) => ((body.length >> shift) & 127) | (shift < 21 ? 128 : 0));
  return Buffer.concat([Buffer.of(0, ...size), body]);
}

const WASM_HEADER_BYTES = 8;
const built = await buildForEbb("test/shapes/programs/index.ts");
const manifest = JSON.parse(
  Buffer.from(WebAssembly.Module.customSections(new WebAssembly.Module(built), MANIFEST_SECTION)[0]),
);
const firstRecord = manifest.types.length;
manifest.types.push(...RECORDS, ...Object.values(OTHERS));

/** The host reads the first manifest that it finds. */
export const program = Buffer.concat([
  built.subarray(0, WASM_HEADER_BYTES),
  sectionOf(MANIFEST_SECTION, JSON.stringify(manifest)),
  built.subarray(WASM_HEADER_BYTES),
]);

/** Type ids. */
export const TYPES = {
  record: firstRecord,
  ...Object.fromEntries(Object.keys(OTHERS).map((name, index) => [name, firstRecord + RECORDS.length + index])),
};
