// Turns tokens into JavaScript values and back, on one thread. abi/wasmgc.ts describes tokens.

import { HOST_VALUE_TAG, TOKEN_SHIFT } from "../../abi/wasmgc.js";
import { SMALL_INTEGER } from "../../assembly/layout/heap.js";
import { DroppedHandles } from "../bindings/dropped-handles.js";
import type { Mutator } from "../core/mutator.js";

/** The module's exports of these names, which take the tokens of held objects. */
export interface Holding {
  release(token: number): void;
  hash(token: number): number;
  are_same(one: number, other: number): number;
}

let tokenIn: (value: object, references: References) => number | undefined;

/** JavaScript's hold on a struct or an array. As in an engine, it is opaque, and an object has only one. */
class WasmObject {
  readonly #references: References;
  readonly #token: number;

  constructor(references: References, token: number) {
    this.#references = references;
    this.#token = token;
    Object.freeze(this);
  }

  static {
    tokenIn = (value, references): number | undefined =>
      #token in value && value.#references === references ? value.#token : undefined;
  }
}

interface Held {
  readonly hash: number;
  readonly wrapper: WeakRef<WasmObject>;
  /** The token of the next with the same hash. */
  next?: number;
}

export class References {
  private readonly freeIndices: number[] = [];
  private readonly held = new Map<number, Held>();
  private readonly firstWithHash = new Map<number, number>();
  private readonly dropped: DroppedHandles;

  /** `values` begins with those that static boxes stand for. */
  constructor(
    mutator: Mutator,
    private readonly values: unknown[],
    private readonly holding: Holding,
  ) {
    this.dropped = new DroppedHandles(mutator, (token) => this.release(token));
  }

  readonly lower = (value: unknown): number => {
    if (value === null) return 0;
    if (typeof value === "number" && Object.is((value << 1) >> 1, value)) return (value << 1) | SMALL_INTEGER;
    const token = typeof value === "object" ? tokenIn(value, this) : undefined;
    if (token !== undefined) return token;
    const index = this.freeIndices.pop() ?? this.values.length;
    this.values[index] = value;
    return (index << TOKEN_SHIFT) | HOST_VALUE_TAG;
  };

  readonly lift = (value: unknown): unknown => {
    const token = value as number;
    if (token & SMALL_INTEGER) return token >> 1;
    if (token & HOST_VALUE_TAG) return this.values[token >>> TOKEN_SHIFT];
    return token ? this.wrapperFor(token) : null;
  };

  forget(index: number): void {
    this.values[index] = undefined;
    this.freeIndices.push(index);
  }

  /** The module has held the object anew under the token. */
  private wrapperFor(token: number): WasmObject {
    const hash = this.holding.hash(token);
    const first = this.firstWithHash.get(hash);
    for (let other = first; other !== undefined; other = this.held.get(other)!.next) {
      const known = this.held.get(other)!.wrapper.deref();
      if (!known || !this.holding.are_same(token, other)) continue;
      this.holding.release(token);
      return known;
    }
    const wrapper = new WasmObject(this, token);
    this.held.set(token, { hash, wrapper: new WeakRef(wrapper), next: first });
    this.firstWithHash.set(hash, token);
    this.dropped.add(wrapper, token);
    return wrapper;
  }

  private release(token: number): void {
    const { hash, next } = this.held.get(token)!;
    let before = this.firstWithHash.get(hash)!;
    if (before !== token) {
      while (this.held.get(before)!.next !== token) before = this.held.get(before)!.next!;
      this.held.get(before)!.next = next;
    } else if (next === undefined) this.firstWithHash.delete(hash);
    else this.firstWithHash.set(hash, next);
    this.held.delete(token);
    this.holding.release(token);
  }
}
