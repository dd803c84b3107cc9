// Finds the source place of a trap, or of an error that Ebb throws under a program, from the byte offsets
// in the error's stack and the program's line table.

import { decodeLineTable, type LineRow, type LineTable } from "../../abi/line-table.js";
import { LINES_SECTION } from "../../abi/manifest.js";

/** How V8 and Firefox print a Wasm frame. Safari gives no offsets. */
const WASM_FRAME = /wasm-function\[\d+\]:0x([0-9a-f]+)/;
const COLLECTOR_FRAME = /wasm:\/\/wasm\/ebb-(?:collector|objects)|(?:^|\s)ebb-(?:collector|objects)[.@]/;
const LIBRARY_PREFIX = "~lib/";
const ABORT_MESSAGE = /^(.*) in \S+:\d+:\d+$/s;
const CALLED_FROM = "called from ";
/** Enough to reach from the depths of the collector or of a sort to the program's own code. */
const WHOLE_STACK_FRAMES = 64;

/** Errors of Ebb's own that still need the program's place. */
const unplaced = new WeakSet<Error>();
/** A trap passes through one guard for each re-entrant call, and must get its place only once. */
const placedTraps = new WeakSet<Error>();
const lineTables = new WeakMap<WebAssembly.Module, LineTable>();

export function withWholeStack(make: () => Error): Error {
  const { stackTraceLimit } = Error;
  // Not an assignment, which would throw where the intrinsics are frozen.
  Reflect.set(Error, "stackTraceLimit", Math.max(stackTraceLimit ?? 0, WHOLE_STACK_FRAMES));
  try {
    return make();
  } finally {
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  }
}

/** An error of Ebb's own, to which `addPlace` will add where the program was. */
export function ownError(make: () => Error): Error {
  const error = withWholeStack(make);
  unplaced.add(error);
  return error;
}

/** False too where the engine does not show it. */
export function isUnderWasm(): boolean {
  return WASM_FRAME.test(String(withWholeStack(() => new Error()).stack));
}

/** The innermost of the program's functions on the stack, if the module has names and the engine is V8. */
export function presentFunction(): string | undefined {
  const frames = String(withWholeStack(() => new Error()).stack).split("\n");
  const frame = frames.find((each) => WASM_FRAME.test(each) && !COLLECTOR_FRAME.test(each));
  return /^\s*at (\D.*) \(wasm:/.exec(frame ?? "")?.[1];
}

function programOffsets(stack: string): number[] {
  return stack.split("\n").flatMap((frame) => {
    const offset = COLLECTOR_FRAME.test(frame) ? undefined : WASM_FRAME.exec(frame)?.[1];
    return offset === undefined ? [] : [parseInt(offset, 16)];
  });
}

function lineTableOf(module: WebAssembly.Module): LineTable | undefined {
  if (!lineTables.has(module)) {
    const [section] = WebAssembly.Module.customSections(module, LINES_SECTION);
    if (section) lineTables.set(module, decodeLineTable(new Uint8Array(section)));
  }
  return lineTables.get(module);
}

/** The row that covers the offset, followed by the earlier rows of the same function. */
function rowsBackFrom({ rows }: LineTable, offset: number): LineRow[] {
  const found: LineRow[] = [];
  for (let index = rows.findLastIndex((row) => row.offset <= offset); index >= 0 && rows[index].line !== 0; index--) {
    found.push(rows[index]);
  }
  return found;
}

interface Places {
  innermost: string;
  isInProgram: boolean;
  /** The program's own code, after `called from` or `near`. */
  caller?: string;
}

function placesOf(module: WebAssembly.Module, error: Error): Places | undefined {
  const offsets = programOffsets(error.stack ?? "");
  const table = offsets.length > 0 ? lineTableOf(module) : undefined;
  if (!table) return undefined;
  const name = ({ file, line }: LineRow): string => `${table.files[file]}:${line}`;
  const isProgram = ({ file }: LineRow): boolean => !table.files[file].startsWith(LIBRARY_PREFIX);

  const frames = offsets.map((offset) => rowsBackFrom(table, offset));
  const innermost = frames.find((rows) => rows.length > 0)?.[0];
  if (!innermost) return undefined;
  const callerRows = frames.find((rows) => rows.some(isProgram));
  const row = callerRows?.find(isProgram);
  const caller = row && `${row === callerRows![0] ? CALLED_FROM : "near "}${name(row)}`;
  return { innermost: name(innermost), isInProgram: isProgram(innermost), caller };
}

/**
 * For example `called from app.ts:12`. Where inlining has left no record of the call, the line before, as `near
 * app.ts:11`.
 */
export function callerPlace(module: WebAssembly.Module, error: Error): string | undefined {
  return placesOf(module, error)?.caller;
}

/** The line of the program's own code from which the present import is called, or "". */
export function presentPlace(module: WebAssembly.Module): string {
  const place = callerPlace(
    module,
    withWholeStack(() => new Error()),
  );
  return place?.replace(/^called from |^near /, "") ?? "";
}

/** For example `app.ts:12`, or `~lib/array.ts:70, called from app.ts:12`. */
export function trapPlace(module: WebAssembly.Module, error: Error): string | undefined {
  const places = placesOf(module, error);
  return places && (places.isInProgram || !places.caller ? places.innermost : `${places.innermost}, ${places.caller}`);
}

/** An `abort` keeps the form of its message, with the caller's line for the library's. */
function withCaller(message: string, caller: string): string {
  const [, text] = ABORT_MESSAGE.exec(message) ?? [];
  if (text === undefined) return `${message} (${caller})`;
  return caller.startsWith(CALLED_FROM) ? `${text} in ${caller.slice(CALLED_FROM.length)}:1` : `${message}, ${caller}`;
}

/** Adds its place to the message of a trap or of an `ownError`. */
export function addPlace(module: WebAssembly.Module, error: unknown): void {
  if (!(error instanceof Error)) return;
  const { message } = error;
  if (unplaced.delete(error)) {
    const place = callerPlace(module, error);
    if (place) error.message = withCaller(message, place);
  } else if (error instanceof WebAssembly.RuntimeError && !placedTraps.has(error)) {
    placedTraps.add(error);
    const place = trapPlace(module, error);
    if (place) error.message = `${message} at ${place}`;
  }
  if (error.message !== message) error.stack = error.stack?.replace(message, () => error.message);
}
