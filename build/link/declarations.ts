// Reads what a module declares about itself: types, allocation points, roots and one-time set-up.

import { OWN_BUFFER_POINTS, SLOT_BYTES, STATIC_BASE } from "../../assembly/layout/heap.js";
import { type DeclaredType, readType } from "./layouts.js";
import { type Statement, statementsOf } from "./statement.js";

/** Moving points are numbered from 1, in the order of their declarations. Buffer 0 is that of `alloc`. */
export type Point = { space: "moving"; buffer: number } | { space: "nonmoving" | "manual" };

export interface Declarations {
  readonly types: Map<number, DeclaredType>;
  /** Of all types together. */
  fieldCount: number;
  readonly points: Map<number, Point>;
  readonly sharedRoots: Set<number>;
  /** For snapshots: by type id, and by a shared root's address. */
  readonly typeNames: Map<number, string>;
  readonly rootNames: Map<number, string>;
  threadRoots?: number;
  threadDataBytes?: number;
  /** Of each thread's stack in memory. */
  stackBytes?: number;
  /** The export that runs on the heap's first thread only. */
  once?: string;
}

const KEYWORDS = [
  "type",
  "type-name",
  "point",
  "shared-roots",
  "thread-roots",
  "thread-data",
  "stack",
  "once",
] as const;
const SPACES = ["moving", "nonmoving", "manual"] as const;
const HIGHEST_ID = 65535;
const MOST_FIELDS_IN_ALL = 1 << 20;
const MOST_ROOTS = 65536;
const MOST_THREAD_DATA_BYTES = 1 << 26;

/** Gives the value of an exported constant. */
type AddressOf = (name: string) => number | undefined;

export function readDeclarations(
  text: string,
  staticEnd: number,
  addressOf: AddressOf = () => undefined,
): Declarations {
  const declared: Declarations = {
    types: new Map(),
    fieldCount: 0,
    points: new Map(),
    sharedRoots: new Set(),
    typeNames: new Map(),
    rootNames: new Map(),
  };
  for (const statement of statementsOf(text)) {
    const keyword = statement.oneOf("the first word", KEYWORDS);
    if (keyword === "type") addType(statement, declared);
    else if (keyword === "type-name")
      declared.typeNames.set(
        statement.number("the id", HIGHEST_ID),
        [statement.word("the name"), ...statement.rest()].join(" "),
      );
    else if (keyword === "point")
      declared.points.set(newId(statement, declared.points), readPoint(statement, declared.points));
    else if (keyword === "shared-roots") addSharedRoots(statement, declared, staticEnd, addressOf);
    else if (keyword === "thread-roots")
      setOnce(statement, declared, "threadRoots", statement.number("the count", MOST_ROOTS));
    else if (keyword === "thread-data")
      setOnce(statement, declared, "threadDataBytes", statement.number("the size", MOST_THREAD_DATA_BYTES));
    else if (keyword === "stack")
      setOnce(statement, declared, "stackBytes", statement.number("the size", MOST_THREAD_DATA_BYTES));
    else setOnce(statement, declared, "once", statement.word("the export's name"));
    statement.end();
  }
  return declared;
}

function newId(statement: Statement, taken: ReadonlyMap<number, unknown>): number {
  const id = statement.number("the id", HIGHEST_ID);
  return taken.has(id) ? statement.refuse(`id ${id} is declared twice`) : id;
}

function setOnce<Key extends keyof Declarations>(
  statement: Statement,
  declared: Declarations,
  key: Key,
  value: Declarations[Key],
): void {
  if (declared[key] !== undefined) statement.refuse("this may be declared only once");
  declared[key] = value;
}

function addType(statement: Statement, declared: Declarations): void {
  const id = newId(statement, declared.types);
  const type = readType(statement);
  declared.types.set(id, type);
  declared.fieldCount += type.leastBytes / SLOT_BYTES;
  if (declared.fieldCount > MOST_FIELDS_IN_ALL)
    statement.refuse(`all types together can have at most ${MOST_FIELDS_IN_ALL} fields`);
}

function readPoint(statement: Statement, earlier: ReadonlyMap<number, Point>): Point {
  const space = statement.oneOf("the space", SPACES);
  if (space !== "moving") return { space };
  const buffer = [...earlier.values()].filter((point) => point.space === "moving").length + 1;
  return buffer > OWN_BUFFER_POINTS
    ? statement.refuse(`there can be at most ${OWN_BUFFER_POINTS} moving points`)
    : { space, buffer };
}

const isName = (word: string): boolean => /^[a-z_]/i.test(word);

/** C cannot put an address into text, but its linker exports one under the variable's name. */
function readAddress(statement: Statement, word: string, addressOf: AddressOf): number {
  if (!isName(word)) return statement.number("the address", 0xffffffff, word);
  return (
    addressOf(word) ??
    statement.refuse(`the address must be a whole number or an exported constant; give wasm-ld --export=${word}`)
  );
}

function addSharedRoots(statement: Statement, declared: Declarations, staticEnd: number, addressOf: AddressOf): void {
  const { sharedRoots: roots, rootNames } = declared;
  const word = statement.word("the address");
  const first = readAddress(statement, word, addressOf);
  const count = statement.number("the count", MOST_ROOTS);
  const end = first + count * SLOT_BYTES;
  if (first % SLOT_BYTES !== 0) statement.refuse(`the address must be a multiple of ${SLOT_BYTES}`);
  if (first < STATIC_BASE || end > staticEnd)
    statement.refuse(`the slots must lie in ${describeStaticArea(staticEnd, first)}`);
  for (let slot = first; slot < end; slot += SLOT_BYTES) {
    if (roots.has(slot)) statement.refuse(`the slot at 0x${slot.toString(16)} is declared twice`);
    roots.add(slot);
    if (isName(word)) rootNames.set(slot, count > 1 ? `${word}[${(slot - first) / SLOT_BYTES}]` : word);
  }
  if (roots.size > MOST_ROOTS)
    statement.refuse(`there can be at most ${MOST_ROOTS} shared roots; keep the rest in an array`);
}

export const LOW_DATA_CURE = `give wasm-ld --global-base=${STATIC_BASE}`;

/** For a message about something that starts at `address` and lies outside it. */
export function describeStaticArea(staticEnd: number, address: number): string {
  return `the static data, from 0x${STATIC_BASE.toString(16)} to the end of the memory's initial size, 0x${staticEnd.toString(16)}${address < STATIC_BASE ? `; ${LOW_DATA_CURE}` : ""}`;
}
