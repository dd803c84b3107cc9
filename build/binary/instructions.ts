// Decodes the instructions of WebAssembly 3.0, with atomics and the older exceptions.

import { type Cursor, Form, type ValueType } from "./cursor.js";

/** The codes that something needs by name. One with a prefix is the prefix times `PREFIXED`, plus its number. */
export enum Op {
  Unreachable,
  Block = 0x02,
  Loop,
  If,
  Else,
  Try,
  Catch,
  Throw,
  Rethrow,
  ThrowRef,
  End,
  Br,
  BrIf,
  BrTable,
  Return,
  Call,
  CallIndirect,
  ReturnCall,
  ReturnCallIndirect,
  CallRef,
  ReturnCallRef,
  Delegate = 0x18,
  CatchAll,
  TryTable = 0x1f,
  LocalGet,
  LocalSet,
  LocalTee,
  GlobalGet,
  RefNull = 0xd0,
  RefFunc = 0xd2,
  RefAsNonNull = 0xd4,
  BrOnNull,
  BrOnNonNull,
  StructNew = 0xfb000,
  ArrayNewFixed = 0xfb008,
  BrOnCast = 0xfb018,
  BrOnCastFail,
}

const PREFIXED = 0x1000;
const FIRST_PREFIX = 0xfb;
const HAS_MEMORY_INDEX = 0x40;
const FIRST_CATCH_ALL = 2;

export interface Instruction {
  readonly op: Op;
  /** Indices and labels. A block's type is here if it is an index. */
  readonly numbers: number[];
  readonly types: ValueType[];
}

/** Turns "first-last", in hexadecimal, into each code. */
export function byCode<Entry>(entries: [codes: string, entry: Entry][]): Map<number, Entry> {
  const table = new Map<number, Entry>();
  for (const [codes, entry] of entries) {
    for (const range of codes.split(" ")) {
      const [first, last = first] = range.split("-").map((code) => parseInt(code, 16));
      for (let code = first; code <= last; code++) table.set(code, entry);
    }
  }
  return table;
}

type Reader = (cursor: Cursor, into: Instruction) => unknown;

const index: Reader = (cursor, { numbers }) => numbers.push(cursor.number());
const heap: Reader = (cursor, { types }) => types.push({ heap: cursor.number(true) });
const skip =
  (bytes: number): Reader =>
  (cursor) =>
    (cursor.at += bytes);
const memory: Reader = (cursor) => (cursor.number() & HAS_MEMORY_INDEX && cursor.number(), cursor.number());
const each =
  (read: Reader): Reader =>
  (cursor, into) =>
    cursor.list(() => read(cursor, into));
const clause: Reader = (cursor) => (cursor.byte() < FIRST_CATCH_ALL && cursor.number(), cursor.number());

const block: Reader = (cursor, { numbers, types }) => {
  const form: Form = cursor.number(true);
  if (Number(form) >= 0) numbers.push(form);
  else if (form !== Form.Empty) types.push(cursor.valueType(form));
};

const cast: Reader = (cursor, { numbers, types }) => {
  const flags = cursor.byte();
  numbers.push(cursor.number());
  for (const bit of [1, 2]) types.push({ heap: cursor.number(true), isNullable: Boolean(flags & bit) });
};

const IMMEDIATES = byCode<Reader[]>([
  ["2-4 6", [block]],
  ["1f", [block, each(clause)]],
  ["7-9 c-d 10 12 14-15 18 20-26 3f-42 d2 d5-d6", [index]],
  ["fb000-fb001 fb006-fb007 fb00b-fb00e fb010 fc009 fc00b fc00d fc00f-fc011", [index]],
  ["11 13 fb002-fb005 fb008-fb00a fb011-fb013 fc008 fc00a fc00c fc00e", [index, index]],
  ["e", [each(index), index]],
  ["1c", [each((cursor) => cursor.valueType())]],
  ["28-3e fd000-fd00b fd05c-fd05d fe000-fe04e", [memory]],
  ["43", [skip(4)]],
  ["44", [skip(8)]],
  ["d0 fb014-fb017", [heap]],
  ["fb018-fb019", [cast]],
  ["fd00c-fd00d", [skip(16)]],
  ["fd015-fd022 fe003", [skip(1)]],
  ["fd054-fd05b", [memory, skip(1)]],
]);

export function readInstruction(cursor: Cursor): Instruction {
  const first = cursor.byte();
  const op = first >= FIRST_PREFIX ? first * PREFIXED + cursor.number() : first;
  const instruction: Instruction = { op, numbers: [], types: [] };
  for (const read of IMMEDIATES.get(op) ?? []) read(cursor, instruction);
  return instruction;
}

/** Steps over the start of a function's body. */
export const readLocals = (cursor: Cursor): { count: number; type: ValueType }[] =>
  cursor.list(() => ({ count: cursor.number(), type: cursor.valueType() }));

export const opensBlock = (op: Op): boolean =>
  op === Op.Block || op === Op.Loop || op === Op.If || op === Op.Try || op === Op.TryTable;
