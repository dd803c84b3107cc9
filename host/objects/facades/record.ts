// A shared object, as a proxy that behaves like a plain one.

import { BARE, Constant, Op } from "../../../assembly/objects/protocol.js";
import { MISS } from "../refs/direct-reads.js";
import { ABSENT } from "./arrays/elements.js";
import { Cursor, contains, lookup, put, remove } from "./entries.js";
import { DICTIONARY, indexIn } from "../refs/layouts.js";
import { ProxyRef, describeData, nameTarget } from "./proxy.js";
import { replace } from "./replacing.js";
import { REF, type Ref } from "../refs/ref.js";

/** The word for an own property's value, or a hole. */
function property(ref: Ref, key: string): number {
  const { runtime } = ref;
  let index = ref.layout?.indexOf[key];
  if (index === undefined && ref.layout !== DICTIONARY) index = runtime.layouts.find(ref).indexOf[key];
  if (index === undefined) return ref.layout === DICTIONARY ? lookup(ref, key) : Constant.Hole;
  const code = runtime.read(runtime.wasm.field, ref, index);
  if (code !== Constant.Stale) return code;
  ref.layout = DICTIONARY;
  return lookup(ref, key);
}

/** An own property's value, or ABSENT. */
function valueOf(ref: Ref, key: string): unknown {
  const { runtime } = ref;
  const index = indexIn(ref.layout ?? runtime.layouts.find(ref), key);
  const value = index >= 0 && runtime.direct ? runtime.direct.field(ref.handle, index) : MISS;
  return value === MISS ? valueFromRuntime(ref, key, index) : value;
}

/** Apart from `valueOf`, so that the engine's budget for inlining goes to the direct read. */
function valueFromRuntime(ref: Ref, key: string, index: number): unknown {
  const { runtime } = ref;
  let code = index < 0 ? Constant.Stale : runtime.read(runtime.wasm.field, ref, index);
  if (code === Constant.Stale) code = property(ref, key);
  return code === Constant.Hole ? ABSENT : runtime.checked(runtime.receive(code));
}

function setProperty(ref: Ref, key: string, value: unknown): void {
  const { runtime } = ref;
  const index = ref.layout?.indexOf[key];
  if (index === undefined) {
    if (put(ref, key, value) && ref.layout !== DICTIONARY) runtime.layouts.refresh(ref);
    return;
  }
  const write = (): number =>
    runtime.write(
      (encoder) => encoder.value(value, key),
      (wasm) => wasm.setField(ref.handle, index) || putStashed(ref, key),
    );
  replace(ref, value, write, property, key);
}

function putStashed(ref: Ref, key: string): number {
  ref.layout = undefined;
  return ref.runtime.write(
    (encoder) => {
      encoder.value(key);
      encoder.tape.op(Op.Stashed, 0);
    },
    (wasm) => wasm.put(ref.handle),
    false,
  );
}

function keysOf(ref: Ref): string[] {
  const { layouts } = ref.runtime;
  const layout = layouts.refresh(ref);
  if (layout !== DICTIONARY) return layouts.hasHoles ? layout.keys.filter((key) => contains(ref, key)) : layout.keys;
  // An object orders the keys as JavaScript does, and drops one that another thread deletes and adds again.
  const keys: Record<string, true> = Object.create(null);
  for (const cursor = new Cursor(ref, false); cursor.advance();) keys[cursor.key as string] = true;
  return Object.keys(keys);
}

class Target {}
nameTarget(Target, "SharedObject");

export class RecordRef extends ProxyRef implements ProxyHandler<object> {
  get(_target: object, key: string | symbol, receiver: unknown): unknown {
    if (typeof key === "symbol") return key === REF ? this : undefined;
    const value = valueOf(this, key);
    if (value !== ABSENT) return value;
    return this.inherits(key) ? Reflect.get(Object.prototype, key, receiver) : undefined;
  }

  // The engine calls this for each key that it lists, and searches every prototype on the way to it.
  override getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    if (this.mirrored || typeof key === "symbol") return super.getOwnPropertyDescriptor(target, key);
    return describeData(valueOf(this, key));
  }

  protected write(key: string, value: unknown): void {
    setProperty(this, key, value);
  }

  has(target: object, key: string | symbol): boolean {
    return typeof key === "string" && (contains(this, key) || this.inherits(key) || this.noteAbsent(target, key));
  }

  getPrototypeOf(): object | null {
    return this.traits & BARE ? null : Object.prototype;
  }

  protected remove(key: string): boolean {
    remove(this, key);
    return true;
  }

  protected keys(): string[] {
    return keysOf(this);
  }

  protected describe(key: string): PropertyDescriptor | undefined {
    return describeData(valueOf(this, key));
  }

  private inherits(key: string): boolean {
    return key in Object.prototype && key !== "__proto__" && !(this.traits & BARE);
  }
}

const getTrap = RecordRef.prototype.get;

export function dressRecord(ref: RecordRef): Ref {
  // The engine looks for the trap at every read, and finds an own property sooner.
  ref.get = getTrap;
  ref.facade = new Proxy(new Target(), ref);
  return ref;
}
