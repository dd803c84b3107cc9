// Makes a plain deep copy of a shared value, with bounded recursion. Cycles and shared parts are kept.
//
// Objects, arrays, Maps and Sets are read by their handles alone, since a facade would cost more than the copy. A
// handle with no Ref is *borrowed*. No code of the application may run while one is, or a scope of its own could
// release it. So the plain parts of a value, which may have getters, are copied first.

import {
  ARGUMENT_SHIFT,
  CODE_MASK,
  Constant,
  Kind,
  MAIL_HINT,
  MAIL_SERIAL,
} from "../../../assembly/objects/protocol.js";
import { DICTIONARY, type Layout, type Shaped } from "../refs/layouts.js";
import { indicesOf } from "../refs/lists.js";
import type { ObjectRuntime } from "../refs/object-runtime.js";
import { refOf, type Ref } from "../refs/ref.js";
import { lengthen, odditiesOf } from "./arrays.js";
import { newBinary, newError } from "./built-ins.js";
import { Form, formOf, valuesOf } from "./contents.js";
import { RecordMaker, setOwn, type ValueSource } from "./makers.js";

type Plain = Record<string, unknown>;

/** More than a heap can hold, and unlike Infinity a small integer. */
const MOST_LEVELS = 2 ** 29;
const MOST_DEPTH = 32;

/** For anything that is not read by its handle. Undefined for what stays as it is. */
function emptyCopy(source: object, form: Form | undefined): object | undefined {
  if (form === Form.Record) {
    const prototype: object | null = Object.getPrototypeOf(source);
    if (!prototype) return Object.setPrototypeOf({}, null) as object;
    // A struct, or a plain object of any realm.
    return refOf(source) || !Object.getPrototypeOf(prototype) ? {} : undefined;
  }
  if (form === undefined) return undefined;
  if (form <= Form.Set) return form === Form.List ? [] : form === Form.Map ? new Map() : new Set();
  const [first, second] = valuesOf(source, form) as [never, never];
  if (form === Form.Date) return new Date(first);
  if (form === Form.RegExp) return new RegExp(first, second);
  if (form === Form.Error) return newError(first);
  return form === Form.Binary ? newBinary(first, second) : (Object(first) as object);
}

class Copier implements Shaped, ValueSource {
  /** The object that is being read. */
  handle = 0;
  layout: Layout | undefined = undefined;
  /** A record's next field, and whether one has gone since its keys were read. */
  private index = 0;
  private isTorn = false;
  private depth = 0;
  private readonly byHandle: (object | undefined)[] = [];
  private readonly byObject = new Map<object, object>();
  /** The copies that have yet to be filled, each followed by its source and by how many levels below it are wanted. */
  private readonly plain: unknown[] = [];
  private readonly shared: unknown[] = [];
  private readonly borrowed: number[] = [];
  /** Keeps the other handles from being swept. */
  private readonly held: Ref[] = [];

  constructor(
    readonly runtime: ObjectRuntime,
    private levels: number,
  ) {}

  run(value: unknown): unknown {
    const { plain, shared } = this;
    try {
      const result = this.copy(value);
      for (let [nextPlain, nextShared] = [0, 0]; nextPlain < plain.length || nextShared < shared.length;) {
        if (nextPlain < plain.length) {
          this.levels = plain[nextPlain + 2] as number;
          this.fillFromObject(plain[nextPlain] as object, plain[nextPlain + 1] as object);
          nextPlain += 3;
        } else {
          this.levels = shared[nextShared + 2] as number;
          this.fillFromHandle(shared[nextShared] as object, shared[nextShared + 1] as number);
          nextShared += 3;
        }
      }
      return result;
    } finally {
      this.runtime.handles.releaseBare(this.borrowed);
    }
  }

  private copy(source: unknown): unknown {
    if (typeof source !== "object" || source === null) return source;
    const ref = refOf(source);
    const isOwn = ref?.runtime === this.runtime;
    const isByHandle = isOwn && ref.kind <= Kind.Set;
    if (isByHandle) this.held.push(ref);
    let target = isByHandle ? this.byHandle[ref.handle] : this.byObject.get(source);
    if (target) return target;
    if (isByHandle && this.levels >= 0) return this.begin(ref.kind, ref.handle, false);
    target = this.levels < 0 ? undefined : emptyCopy(source, formOf(source));
    if (!target) {
      if (isOwn) this.runtime.handles.keep(ref);
      return source;
    }
    this.byObject.set(source, target);
    this.plain.push(target, source, this.levels - 1);
    return target;
  }

  /** `copy`, for a word that the runtime has just returned. */
  private take(code: number, mayFill = true): unknown {
    if ((code & 3) === 1) return code >> 2;
    const { runtime } = this;
    const kind = (code >> 1) & CODE_MASK;
    if (code & 1 || kind > Kind.Set || this.levels < 0) return this.copy(runtime.receive(code));
    const handle = code >>> ARGUMENT_SHIFT;
    const known = this.byHandle[handle];
    if (known) return known;
    this.hold(handle);
    return this.begin(kind, handle, mayFill && this.levels > MOST_LEVELS / 2);
  }

  private hold(handle: number): void {
    const ref = this.runtime.handles.find(handle);
    if (ref) this.held.push(ref);
    else this.borrowed.push(handle);
  }

  /** Records and arrays are made at once and at their size, down to some depth. The rest wait their turn. */
  private begin(kind: Kind, handle: number, mayFill: boolean): object {
    const { handle: outer, index } = this;
    let target: object | undefined;
    if (mayFill && kind <= Kind.List && this.depth < MOST_DEPTH) {
      this.handle = handle;
      this.depth++;
      target = kind === Kind.List ? this.fillList(undefined) : this.makeRecord();
      this.depth--;
      this.handle = outer;
      this.index = index;
      if (target) return target;
    }
    target =
      this.byHandle[handle] ??
      (kind === Kind.Record ? {} : kind === Kind.List ? [] : kind === Kind.Map ? new Map() : new Set());
    this.shared.push(target, (handle << ARGUMENT_SHIFT) | kind, this.levels - 1);
    return (this.byHandle[handle] = target);
  }

  /** Undefined if the record is not a usual one, or another thread makes it so meanwhile. */
  private makeRecord(): object | undefined {
    const { layouts } = this.runtime;
    const layout = layouts.refresh(this);
    if (layout === DICTIONARY || layouts.hasHoles || layouts.isBare) return undefined;
    const { isTorn } = this;
    this.isTorn = false;
    this.index = 0;
    const record = ((layout.maker ??= new RecordMaker(layout.stored)) as RecordMaker).make(this) as Plain;
    const isWhole = !this.isTorn;
    this.isTorn = isTorn;
    if (!isWhole) for (const key of layout.stored) delete record[key];
    return isWhole ? record : undefined;
  }

  start(record: object): void {
    this.byHandle[this.handle] = record;
  }

  value(): unknown {
    const code = this.runtime.read(this.runtime.wasm.field, this, this.index++);
    if (code !== Constant.Hole && code !== Constant.Stale) return this.take(code);
    this.isTorn = true;
    return undefined;
  }

  private fillFromHandle(target: object, source: number): void {
    const kind = source & CODE_MASK;
    this.handle = source >>> ARGUMENT_SHIFT;
    if (kind === Kind.List) this.fillList(target as unknown[]);
    else if (kind !== Kind.Record || !this.fillRecord(target)) this.fillTable(target, kind);
  }

  private fillList(target: unknown[] | undefined): unknown[] {
    const { runtime } = this;
    const length = runtime.read(runtime.wasm.length, this, 0) >>> 0;
    const indices = indicesOf(this, length);
    if (!target) this.start((target = new Array<unknown>(indices ? 0 : length)));
    else if (!indices) target.length = length;
    for (let at = 0, count = indices ? indices.length : length; at < count; at++) {
      const index = indices ? indices[at] : at;
      const code = runtime.read(runtime.wasm.element, this, index);
      if (code !== Constant.Hole) target[index] = this.take(code);
    }
    if (indices) lengthen(target, length);
    const properties = runtime.read(runtime.wasm.properties, this, 0);
    if (properties !== Constant.Undefined) {
      this.hold(properties >>> ARGUMENT_SHIFT);
      this.shared.push(target, (properties & ~(CODE_MASK << 1)) | Kind.Record, this.levels);
    }
    return target;
  }

  /** Returns false if it is a dictionary, or becomes one meanwhile. */
  private fillRecord(target: object): boolean {
    const { runtime } = this;
    const layout = runtime.layouts.refresh(this);
    if (runtime.layouts.isBare) Object.setPrototypeOf(target, null);
    for (const [index, key] of layout.stored.entries()) {
      const code = runtime.read(runtime.wasm.field, this, index);
      if (code === Constant.Stale) return false;
      if (code !== Constant.Hole) setOwn(target, key, this.take(code));
    }
    return layout !== DICTIONARY;
  }

  private fillTable(target: object, kind: Kind): void {
    const { runtime, handle } = this;
    const { floats, words } = runtime.port;
    let [serial, hint, value] = [0, 0, 0];
    let key: unknown;
    // The place changes last, so the whole step can be tried again.
    const step = (): boolean => {
      const code = runtime.wasm.advance(handle, serial, hint, Number(kind !== Kind.Set));
      if (code === Constant.Hole) return false;
      const next = floats[MAIL_SERIAL / 8];
      hint = words[MAIL_HINT / 4];
      // Filling it now could disturb the stash.
      key = this.take(code, false);
      if (kind !== Kind.Set) value = runtime.wasm.stashed();
      serial = next;
      return true;
    };
    while (runtime.call(step)) {
      if (kind === Kind.Set) (target as Set<unknown>).add(key);
      else if (kind === Kind.Map) (target as Map<unknown, unknown>).set(key, this.take(value));
      else setOwn(target, key as string, this.take(value));
    }
  }

  private fillFromObject(target: object, source: object): void {
    if (Array.isArray(target)) {
      const array = source as unknown[];
      const { indices, names = [] } = odditiesOf(array) ?? {};
      if (indices) for (const index of indices) target[index] = this.copy(array[index]);
      else Array.prototype.forEach.call(array, (element, index) => (target[index] = this.copy(element)));
      lengthen(target, array.length);
      for (const name of names) setOwn(target, name, this.copy(Reflect.get(array, name)));
    } else if (target instanceof Map) {
      for (const [key, value] of source as Map<unknown, unknown>) target.set(this.copy(key), this.copy(value));
    } else if (target instanceof Set) {
      for (const key of source as Set<unknown>) target.add(this.copy(key));
    } else if (target instanceof Error) {
      for (let values = valuesOf(source, Form.Error), at = 1; at < values.length; at += 2) {
        const value = this.copy(values[at + 1]);
        Object.defineProperty(target, values[at] as string, { value, writable: true, configurable: true });
      }
    } else if (formOf(target) === Form.Record) {
      for (const key of Object.keys(source)) setOwn(target, key, this.copy((source as Plain)[key]));
    }
  }
}

/** Objects more than `levels` deep stay shared. */
export function copyOut(runtime: ObjectRuntime, value: unknown, levels = MOST_LEVELS): unknown {
  let result: unknown;
  runtime.handles.scope(() => void (result = new Copier(runtime, levels).run(value)));
  return result;
}

/** What Node prints for a shared object. One more level than it shows tells it what is empty. */
export function inspect(this: object, depth: number | null): unknown {
  const ref = refOf(this);
  // With `showProxy`, Node prints the proxy's target.
  return ref ? copyOut(ref.runtime, this, Math.max((depth ?? Infinity) + 1, 0)) : "[shared]";
}
