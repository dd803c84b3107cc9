// What this thread remembers of shapes: their keys, for reading, and their cache slots, for building.
// Both caches start afresh when they are full.

import { BARE, Constant, MAIL_FIRST, MAIL_SECOND, SHAPE_SLOTS } from "../../../assembly/objects/protocol.js";
import { KeyPath } from "./key-path.js";
import type { Ref } from "./ref.js";

export interface Layout {
  /** Its shape's. */
  id: number;
  /** In JavaScript's order, which puts array indices first. */
  keys: string[];
  indexOf: Record<string, number | undefined>;
  /** By index. */
  stored: string[];
  /** What `toJS` makes records with. */
  maker: object | undefined;
}

export type Shaped = Pick<Ref, "runtime" | "handle" | "layout">;

const MOST_LAYOUTS = 8192;
const RECENT_LAYOUTS = 256;

export const NO_KEYS: Layout = { id: 0, keys: [], indexOf: Object.create(null), stored: [], maker: undefined };
/** A dictionary has no key at a fixed index, and never will. */
export const DICTIONARY: Layout = { ...NO_KEYS };

/** Searching so few keys is quicker than hashing. */
const FEW_KEYS = 12;

/** -1 if the layout lacks it. */
export function indexIn({ stored, indexOf }: Layout, key: string): number {
  if (stored.length > FEW_KEYS) return indexOf[key] ?? -1;
  for (let index = 0; index < stored.length; index++) if (stored[index] === key) return index;
  return -1;
}

export class Layouts {
  private readonly byId = new Map<number, Layout>();
  /** By the low bits of the id. Each record that is met asks, and this is quicker than the Map. */
  private readonly recent = new Array<Layout>(RECENT_LAYOUTS).fill(NO_KEYS);
  /** Whether the record that was refreshed last has had a property deleted, and whether its prototype is null. */
  hasHoles = false;
  isBare = false;

  refresh(ref: Shaped): Layout {
    const { runtime } = ref;
    const id = runtime.read(runtime.wasm.describe, ref, 0);
    const { words } = runtime.port;
    this.hasHoles = (words[MAIL_SECOND / 4] & 1) !== 0;
    this.isBare = (words[MAIL_SECOND / 4] & BARE) !== 0;
    return (ref.layout = id === 0 ? DICTIONARY : (this.known(id) ?? this.learn(ref, id, words[MAIL_FIRST / 4])));
  }

  /** `refresh`, for a caller that wants only the layout. */
  find(ref: Shaped): Layout {
    const id = ref.runtime.direct?.shapeId(ref.handle);
    const layout = id ? this.known(id) : undefined;
    return layout ? (ref.layout = layout) : this.refresh(ref);
  }

  private known(id: number): Layout | undefined {
    const slot = id & (RECENT_LAYOUTS - 1);
    if (this.recent[slot].id === id) return this.recent[slot];
    const layout = this.byId.get(id);
    return layout && (this.recent[slot] = layout);
  }

  private learn(ref: Shaped, id: number, count: number): Layout {
    const { runtime } = ref;
    const indexOf: Layout["indexOf"] = Object.create(null);
    const stored: string[] = [];
    for (let index = 0; index < count; index++) {
      const code = runtime.read(runtime.wasm.keyAt, ref, index);
      if (code === Constant.Stale) return DICTIONARY;
      indexOf[(stored[index] = runtime.receive(code) as string)] = index;
    }
    const keys = Object.keys(indexOf);
    // These are the engine's one copy of each, which it can compare by address.
    for (const key of keys) stored[indexOf[key]!] = key;
    const layout = { id, keys, indexOf, stored, maker: undefined };
    if (this.byId.size === MOST_LAYOUTS) this.byId.clear();
    this.byId.set(id, layout);
    return layout;
  }
}

export const UNCACHED_SLOT = SHAPE_SLOTS - 1;

/** Mirrors the runtime's cache of this thread's shapes. */
export class ShapeSlots {
  private tree = new KeyPath<number>();
  private nextSlot = 0;
  /** Whether the slot that `slotFor` last gave has yet to be told its keys. */
  isNew = false;

  slotFor(keys: string[]): number {
    if (this.nextSlot === UNCACHED_SLOT) this.forget();
    const path = this.tree.along(keys);
    this.isNew = path.value === undefined;
    return (path.value ??= this.nextSlot++);
  }

  forget(): void {
    this.tree = new KeyPath();
    this.nextSlot = 0;
  }
}
