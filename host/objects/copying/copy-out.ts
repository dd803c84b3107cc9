// Makes a plain deep copy of a shared value, without recursion. Cycles and shared parts are kept.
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
import type { ObjectRuntime } from "../refs/object-runtime.js";
import { refOf, type Ref } from "../refs/ref.js";
import { newBinary, newError } from "./built-ins.js";
import { Form, formOf, valuesOf } from "./contents.js";
import { setOwn } from "./makers.js";

type Plain = Record<string, unknown>;

/** More than a heap can hold, and unlike Infinity a small integer. */
const MOST_LEVELS = 2 ** 29;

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
  const [first, second] = valuesOf(source, form) as [string, never];
  if (form === Form.Date) return new Date(first);
  if (form === Form.RegExp) return new RegExp(first, second);
  if (form === Form.Error) return newError(first);
  return form === Form.Binary ? newBinary(first, second) : (Object(first) as object);
}

class Copier implements Shaped {
  /** The object that is being read. */
  handle = 0;
  layout: Layout | undefined = undefined;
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
    if (isByHandle && this.levels >= 0) return this.begin(ref.kind, ref.handle);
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
  private take(code: number): unknown {
    const { runtime } = this;
    const kind = (code >> 1) & CODE_MASK;
    if (code & 1 || kind > Kind.Set || this.levels < 0) return this.copy(runtime.receive(code));
    const handle = code >>> ARGUMENT_SHIFT;
    const known = this.byHandle[handle];
    if (known) return known;
    const ref = runtime.handles.find(handle);
    if (ref) this.held.push(ref);
    else this.borrowed.push(handle);
    return this.begin(kind, handle);
  }

  private begin(kind: Kind, handle: number): object {
    const target = kind === Kind.Record ? {} : kind === Kind.List ? [] : kind === Kind.Map ? new Map() : new Set();
    this.shared.push(target, (handle << ARGUMENT_SHIFT) | kind, this.levels - 1);
    return (this.byHandle[handle] = target);
  }

  private fillFromHandle(target: object, source: number): void {
    const kind = source & CODE_MASK;
    this.handle = source >>> ARGUMENT_SHIFT;
    if (kind === Kind.List) this.fillList(target as unknown[]);
    else if (kind !== Kind.Record || !this.fillRecord(target as Plain)) this.fillTable(target, kind);
  }

  private fillList(target: unknown[]): void {
    const { runtime } = this;
    const length = runtime.read(runtime.wasm.length, this, 0);
    target.length = length;
    for (let index = 0; index < length; index++) {
      const code = runtime.read(runtime.wasm.element, this, index);
      if (code !== Constant.Hole) target[index] = this.take(code);
    }
  }

  /** Returns false if it is a dictionary, or becomes one meanwhile. */
  private fillRecord(target: Plain): boolean {
    const { runtime } = this;
    const layout = runtime.layouts.refresh(this);
    if (runtime.layouts.isBare) Object.setPrototypeOf(target, null);
    const { assignable, keys, indexOf } = layout;
    for (let at = 0; at < keys.length; at++) {
      const code = runtime.read(runtime.wasm.field, this, assignable ? at : indexOf[keys[at]]!);
      if (code === Constant.Stale) return false;
      if (code === Constant.Hole) continue;
      if (assignable) target[assignable[at]] = this.take(code);
      else setOwn(target, keys[at], this.take(code));
    }
    return layout !== DICTIONARY;
  }

  private fillTable(target: object, kind: Kind): void {
    const { runtime, handle } = this;
    const { floats, words } = runtime.port;
    let [serial, hint] = [0, 0];
    // The place changes last, so the whole step can be tried again.
    const step = (): boolean => {
      const code = runtime.wasm.advance(handle, serial, hint, Number(kind !== Kind.Set));
      if (code === Constant.Hole) return false;
      const next = floats[MAIL_SERIAL / 8];
      hint = words[MAIL_HINT / 4];
      const key = this.take(code);
      if (kind === Kind.Set) (target as Set<unknown>).add(key);
      else if (kind === Kind.Map) (target as Map<unknown, unknown>).set(key, this.take(runtime.wasm.stashed()));
      else setOwn(target, key as string, this.take(runtime.wasm.stashed()));
      serial = next;
      return true;
    };
    while (runtime.call(step));
  }

  private fillFromObject(target: object, source: object): void {
    if (Array.isArray(target)) {
      target.length = (source as unknown[]).length;
      (source as unknown[]).forEach((element, index) => (target[index] = this.copy(element)));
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
