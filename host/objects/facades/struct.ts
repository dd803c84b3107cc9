// Declared structs: classes with a fixed list of typed fields, read through accessors and no proxy.
// A struct carries its declaration in its shape, so a thread can use one that it has not declared.

import { MAX_STRUCT_REFERENCES } from "../../../assembly/objects/protocol.js";
import { MISS } from "../refs/direct-reads.js";
import type { SharedHeap } from "../refs/object-runtime.js";
import { Facade, INSPECT, REF, Ref, runtimeOf } from "../refs/ref.js";
import { withMembers, type Members } from "./own-members.js";
import { replace } from "./replacing.js";
import { accessorsForNewClass, type Read, type Write } from "./struct-accessors.js";
import { StructRef } from "./struct-ref.js";

interface FieldTypes {
  f64: number;
  i32: number;
  boolean: boolean;
  string: string;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- any value that can be shared
  any: any;
}

type Declaration = Record<string, keyof FieldTypes>;
type Fields<Declared extends Declaration> = { -readonly [Name in keyof Declared]: FieldTypes[Declared[Name]] };

export interface StructClass<Declared extends Declaration> {
  /** Fields that are not given are 0, false, "" or undefined. */
  new (heap: SharedHeap, fields?: Partial<Fields<Declared>>): Fields<Declared> & { toJSON(): Fields<Declared> };
}

interface Field {
  name: string;
  type: keyof FieldTypes;
  /** The slot of a reference, or the offset of a cell. */
  place: number;
  /** Returns what to store. */
  check(value: unknown): unknown;
}

const DEFAULTS: FieldTypes = { f64: 0, i32: 0, boolean: false, string: "", any: undefined };
const RESERVED = ["constructor", "toJSON", "__proto__"];

const classes = new Map<string, new (heap: SharedHeap | Ref) => object>();
const fieldsByPrototype = new WeakMap<object, Field[]>();

const isReference = ({ type }: Field): boolean => type === "any" || type === "string";

function declareField(structName: string, name: string, type: keyof FieldTypes): Field {
  if (!Object.hasOwn(DEFAULTS, type))
    throw new TypeError(`The type of ${structName}.${name} must be one of: ${Object.keys(DEFAULTS).join(", ")}.`);
  if (RESERVED.includes(name)) throw new TypeError(`A struct cannot have a field named ${name}.`);
  const wanted = typeof DEFAULTS[type];
  const check = (value: unknown): unknown => {
    if (type === "any") return value;
    if (typeof value !== wanted)
      throw new TypeError(`${structName}.${name} must be a ${wanted}, not ${value === null ? "null" : typeof value}.`);
    return type === "string" ? value : type === "i32" ? (value as number) | 0 : Number(value);
  };
  return { name, type, place: 0, check };
}

const member = (ref: Ref, slot: number): number => ref.runtime.read(ref.runtime.wasm.member, ref, slot);

/** An object with only accessors counts as frozen as soon as it is sealed. This property tells the two apart. */
const UNFROZEN: Members[number] = [Symbol("ebb.unfrozen"), { writable: true }];

function readerOf(field: Field): Read {
  const { type, place } = field;
  if (isReference(field)) {
    return (ref) => {
      const { runtime } = ref;
      const value = runtime.direct ? runtime.direct.member(ref.handle, place) : MISS;
      return value === MISS ? runtime.checked(runtime.receive(member(ref, place))) : value;
    };
  }
  const readCell = (ref: StructRef): number => {
    const { runtime } = ref;
    const value = runtime.direct ? runtime.direct.cell(ref, place) : NaN;
    return value === value ? value : runtime.read(runtime.wasm.cell, ref, place);
  };
  return type === "boolean" ? (ref): boolean => readCell(ref) !== 0 : readCell;
}

/** `Object.freeze` does not reach accessors, so each write first tells the heap, which then refuses it. */
function writerOf(field: Field): Write {
  const { name, place, check } = field;
  if (isReference(field)) {
    return (ref, value) => {
      ref.shareRestriction();
      const write = (): number =>
        ref.runtime.write(
          (encoder) => encoder.value(check(value), name),
          (wasm) => wasm.exchangeMember(ref.handle, place, 0),
        );
      replace(ref, value, write, member, place);
    };
  }
  return (ref, value) => {
    ref.shareRestriction();
    const checked = check(value) as number;
    ref.runtime.enter((wasm) => wasm.setCell(ref.handle, place, checked));
  };
}

function defineClass(signature: string): new (heap: SharedHeap | Ref) => object {
  const [name, declared] = JSON.parse(signature) as [string, [string, keyof FieldTypes][]];
  const fields = declared.map(([fieldName, type]) => declareField(name, fieldName, type));
  const references = fields.filter(isReference);
  const cells = fields.filter((field) => !isReference(field));
  if (references.length > MAX_STRUCT_REFERENCES)
    throw new RangeError(`A struct has at most ${MAX_STRUCT_REFERENCES} fields of the types string and any.`);
  const firstCell = ((references.length + 2) >> 1) * 8;
  references.forEach((field, at) => (field.place = at + 1));
  cells.forEach((field, at) => (field.place = firstCell + at * 8));
  const keys = [signature];
  const accessors = accessorsForNewClass();
  // Code that compares or copies objects looks only at their own properties. Deleting one would reach no other thread.
  const members: Members = fields.map((field) => [
    field.name,
    { ...accessors.describe(readerOf(field), writerOf(field)), enumerable: true },
  ]);
  members.push(UNFROZEN);

  const allocate = (heap: SharedHeap, given: Record<string, unknown>): Ref => {
    const runtime = runtimeOf(heap);
    for (const key in given) fieldOf(Struct.prototype, key);
    const initial = ({ name, type, check }: Field): unknown => {
      const value = Object.hasOwn(given, name) ? given[name] : undefined;
      return check(value === undefined ? DEFAULTS[type] : value);
    };
    const code = runtime.write(
      (encoder) => {
        encoder.shape(keys);
        for (const field of references) encoder.value(initial(field), field.name);
        encoder.tape.reserve(2 * cells.length);
        for (const field of cells) encoder.tape.float(initial(field) as number);
      },
      (wasm) => wasm.newStruct(references.length, firstCell, firstCell + cells.length * 8),
    );
    const ref = new StructRef(runtime, code);
    ref.noteMet();
    return runtime.handles.add(ref);
  };

  class Struct extends Facade {
    constructor(heap: SharedHeap | Ref, given: Record<string, unknown> = {}) {
      super(heap instanceof Ref ? heap : allocate(heap, given));
      accessors.link(this, this[REF] as StructRef);
      withMembers(this, members);
    }

    toJSON(): object {
      return Object.fromEntries(fields.map((field) => [field.name, Reflect.get(this, field.name)]));
    }

    override [INSPECT](
      depth: number | null,
      options: object,
      inspect: (value: unknown, options: object) => string,
    ): string {
      // Node's depth bounds the recursion through a cycle of structs.
      const left = Math.min(depth ?? Infinity, 16);
      return left < 0 ? `[${name}]` : `${name} ${inspect(this.toJSON(), { ...options, depth: left })}`;
    }
  }
  fieldsByPrototype.set(Struct.prototype, fields);
  classes.set(signature, Object.defineProperty(Struct, "name", { value: name }));
  return Struct;
}

const classFor = (signature: string): new (heap: SharedHeap | Ref) => object =>
  classes.get(signature) ?? defineClass(signature);

/** Declares a struct. The same name and fields give the same class, on every thread. */
export function struct<const Declared extends Declaration>(name: string, fields: Declared): StructClass<Declared> {
  if (typeof name !== "string" || typeof fields !== "object" || fields === null)
    throw new TypeError("struct needs a name and an object of field types.");
  for (const [field, type] of Object.entries(fields)) declareField(name, field, type);
  return classFor(JSON.stringify([name, Object.entries(fields)])) as unknown as StructClass<Declared>;
}

/** Whether a saved declaration is sound, and has this many fields of each sort. */
export function isDeclarationOf(signature: string, references: number, cells: number): boolean {
  try {
    const [name, declared] = JSON.parse(signature) as [string, [string, keyof FieldTypes][]];
    const Class = struct(name, Object.fromEntries(declared));
    const fields = fieldsByPrototype.get(Class.prototype)!;
    const isSame = classes.get(signature) === (Class as unknown);
    return isSame && fields.filter(isReference).length === references && fields.length === references + cells;
  } catch {
    return false;
  }
}

export function fieldOf(instance: object, name: string): Field {
  let prototype = instance;
  while (!fieldsByPrototype.has(prototype)) prototype = Object.getPrototypeOf(prototype);
  const field = fieldsByPrototype.get(prototype)!.find((candidate) => candidate.name === name);
  if (!field) throw new TypeError(`${prototype.constructor.name} has no field named ${name}.`);
  return field;
}

export function dressStruct(ref: StructRef): Ref {
  const { stored } = ref.runtime.layouts.refresh(ref);
  const facade = new (classFor(stored[0]))(ref);
  if (stored.length > 1) {
    Object.freeze(facade);
    ref.isFrozen = true;
  }
  return ref;
}
