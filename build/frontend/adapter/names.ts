// The internal names by which asc knows builtins, library functions and the code that it generates.

import { STUB_DELIMITER } from "assemblyscript";
import type { Function as Instance, Program } from "assemblyscript";
import { assume } from "./assumptions.js";
import { isReplacedByProject } from "./library.js";

/** Of the standard library. */
export const STANDARD_NAMES = {
  changetype: "~lib/builtins/changetype",
  load: "~lib/builtins/load",
  store: "~lib/builtins/store",
  memoryData: "~lib/memory/memory.data",
  memoryGrow: "~lib/memory/memory.grow",
  memoryRepeat: "~lib/memory/memory.repeat",
  heapBase: "~lib/memory/__heap_base",
  dataEnd: "~lib/memory/__data_end",
  stackPointer: "~lib/memory/__stack_pointer",
  heapReset: "~lib/memory/heap.reset",
  visitGlobals: "~lib/rt/__visit_globals",
  visitMembers: "~lib/rt/__visit_members",
  encodeUtf8: "~lib/string/String.UTF8.encodeUnsafe",
  encodeUtf16: "~lib/string/String.UTF16.encodeUnsafe",
} as const;

/** Of assembly/std. */
export const OWN_NAMES = {
  pin: "~lib/ebb/runtime/__pin",
  link: "~lib/ebb/runtime/__link",
  referenceStore: "~lib/ebb/reference-store/ReferenceStore",
  shapeOf: "~lib/ebb/shape/shapeOf",
  referenceMapOf: "~lib/ebb/raw-slots/referenceMapOf",
  growsAhead: "~lib/ebb/large-backing/growsAhead",
  writablePages: "~lib/ebb/bare-stores/__ebb_writablePages",
  hiddenOffsetOf: "~lib/ebb/unions/hiddenOffsetOf",
  runVisitors: "~lib/ebb/unions/runVisitors",
} as const;

/** The patterns below match the members of these. */
const MATCHED_CLASSES = [
  "~lib/rt/common/OBJECT",
  "~lib/rt/common/BLOCK",
  "~lib/arraybuffer/ArrayBufferView",
  "~lib/typedarray/Uint8Array",
];

export function checkNames(program: Program): void {
  for (const name of [...Object.values(STANDARD_NAMES), ...Object.values(OWN_NAMES), ...MATCHED_CLASSES]) {
    const source = program.filesByName.get(name.slice(0, name.lastIndexOf("/")))?.source;
    assume(program.elementsByName.has(name) || (source && isReplacedByProject(source)), `its library defines ${name}`);
  }
}

export const THREAD_CLASS = "~lib/ebb-gc/assembly/library/threads/tasks/thread/Thread";

// Groups of functions.

export const TYPED_ARRAY_PREFIX = "~lib/typedarray/";
export const OWN_RUNTIME_PREFIX = "~lib/ebb/runtime/";
export const SPAWNING_FUNCTION =
  /^~lib\/ebb-gc\/assembly\/library\/threads\/tasks\/(?:spawn\/spawn|parallel-for\/spawnFor)</;
/** These are given addresses on purpose and know what to do with them, so nothing is followed into them. */
export const RUNTIME_FUNCTION =
  /^~lib\/(?:rt\/common|ebb\/(?:runtime|generated-calls|raw-slots|stock-entries|shape|unions|bare-stores|kept-addresses))\//;
/** Ebb's helpers, but not its markers. */
export const GENERATED_CALL = /^~lib\/ebb\/(?!markers\/)/;
/** The accessors of an object's header, but for the two that Ebb's header can answer. */
export const HEADER_ACCESSOR = /^~lib\/rt\/common\/(?:OBJECT|BLOCK)#(?!get:rtId$|get:rtSize$)[gs]et:/;
export const STORING_BUILTIN =
  /[./](?:store\d*(?:_lane)?$|memory\.(?:copy|fill)$|atomic\.(?:rmw|add|sub|and|x?or|(?:cmp)?xchg))/;
/** The builtins that take a constant offset, with the index of that argument. */
export const OFFSET_ARGUMENTS: [RegExp, number][] = [
  [/[./](?:load|store)\d*_lane$|[./]cmpxchg(?:_u)?$/, 3],
  [/[./]load[\dx]*(?:_[a-z]+)?$/, 1],
  [/[./]store\d*$|atomic\.(?:rmw\d*\.)?(?:add|sub|and|or|xor|xchg)(?:_u)?$/, 2],
];
export const PACKAGE_IN_PATH = /(?:^~lib|node_modules)\/((?:@[^/]+\/)?[^/]+)(?!.*node_modules)/;

export function isDataStartGetter({ internalName }: Instance): boolean {
  return internalName.endsWith("#get:dataStart");
}

// Functions that asc generates.

/** Runs the top-level code of all files. */
export const PROGRAM_START = "~start";
/** With a file's internal path, the function that runs its top-level code. */
export const FILE_START_PREFIX = "start:";
/** A stub fills in optional arguments, or chooses an override, and then calls the function that it is named after. */
export const STUB_SUFFIX = new RegExp(`(?:${STUB_DELIMITER}(?:varargs|override))+$`);
export const OPTIONAL_ARGUMENTS_SUFFIX = new RegExp(`${STUB_DELIMITER}varargs$`);

export function isTopLevelCode({ internalName }: Instance): boolean {
  return internalName === PROGRAM_START || internalName.startsWith(FILE_START_PREFIX);
}

export function isDataView({ internalName }: { internalName: string }): boolean {
  return internalName === "~lib/dataview/DataView";
}
