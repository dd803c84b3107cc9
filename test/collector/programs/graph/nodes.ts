// The shapes that a node can have. Each keeps its edges where the collector finds them in another way.

import { EDGES, twinOf } from "./model";

export abstract class Node {
  serial: i32;
  writes: i32 = 0;
  /** Read and written with no lock, so the model only knows that it leads to some node. */
  loose: Node | null = null;

  constructor(public id: i32) {
    this.serial = twinOf(id).serial;
  }

  abstract edge(index: i32): Node | null;
  abstract setEdge(index: i32, target: Node | null): void;

  /** Checks whatever the node holds besides its edges. */
  checkContents(): void {}
}

export class Plain extends Node {
  a: Node | null = null;
  b: Node | null = null;
  c: Node | null = null;
  d: Node | null = null;

  edge(index: i32): Node | null {
    return index == 0 ? this.a : index == 1 ? this.b : index == 2 ? this.c : this.d;
  }

  setEdge(index: i32, target: Node | null): void {
    if (index == 0) this.a = target;
    else if (index == 1) this.b = target;
    else if (index == 2) this.c = target;
    else this.d = target;
  }
}

/** After the four words of `Node`, f27 is the last word that a layout's mask could describe. */
export class Wide extends Node {
  f0: Node | null = null;
  f1: Node | null = null;
  f2: Node | null = null;
  f3: Node | null = null;
  f4: Node | null = null;
  f5: Node | null = null;
  f6: Node | null = null;
  f7: Node | null = null;
  f8: Node | null = null;
  f9: Node | null = null;
  f10: Node | null = null;
  f11: Node | null = null;
  f12: Node | null = null;
  f13: Node | null = null;
  f14: Node | null = null;
  f15: Node | null = null;
  f16: Node | null = null;
  f17: Node | null = null;
  f18: Node | null = null;
  f19: Node | null = null;
  f20: Node | null = null;
  f21: Node | null = null;
  f22: Node | null = null;
  f23: Node | null = null;
  f24: Node | null = null;
  f25: Node | null = null;
  f26: Node | null = null;
  f27: Node | null = null;
  f28: Node | null = null;
  f29: Node | null = null;
  f30: Node | null = null;
  f31: Node | null = null;
  f32: Node | null = null;
  f33: Node | null = null;
  f34: Node | null = null;
  f35: Node | null = null;

  edge(index: i32): Node | null {
    return index == 0 ? this.f0 : index == 1 ? this.f27 : index == 2 ? this.f28 : this.f35;
  }

  setEdge(index: i32, target: Node | null): void {
    if (index == 0) this.f0 = target;
    else if (index == 1) this.f27 = target;
    else if (index == 2) this.f28 = target;
    else this.f35 = target;
  }
}

export class Buffered extends Plain {
  bytes: Uint8Array;

  constructor(id: i32, length: i32) {
    super(id);
    this.bytes = new Uint8Array(length);
    this.bytes.fill(<u8>id);
  }

  checkContents(): void {
    const bytes = this.bytes;
    for (let index = 0; index < bytes.length; index++)
      assert(bytes[index] == <u8>this.id, "model: a raw buffer has changed");
  }
}

class Leaf {
  constructor(public index: i32) {}
}

/** Enough to overflow the work list of a stressed heap in one scan. */
const MOST_LEAVES = 2000;

/** Its edges are spread over a reference array, first and last slot included, with leaves between them. */
export class Table extends Node {
  constructor(
    id: i32,
    public slots: StaticArray<Object | null>,
  ) {
    super(id);
  }

  static withLeaves(id: i32, length: i32): Table {
    const table = new Table(id, new StaticArray<Object | null>(length));
    for (let index = 0; index < length; index += table.leafStride) {
      if (!table.isEdgeSlot(index)) table.slots[index] = new Leaf(index);
    }
    return table;
  }

  private get leafStride(): i32 {
    return 1 + this.slots.length / MOST_LEAVES;
  }

  private slotOf(edge: i32): i32 {
    return (edge * (this.slots.length - 1)) / (EDGES - 1);
  }

  private isEdgeSlot(index: i32): bool {
    for (let edge = 0; edge < EDGES; edge++) if (this.slotOf(edge) == index) return true;
    return false;
  }

  edge(index: i32): Node | null {
    return changetype<Node | null>(this.slots[this.slotOf(index)]);
  }

  setEdge(index: i32, target: Node | null): void {
    this.slots[this.slotOf(index)] = target;
  }

  checkContents(): void {
    for (let index = 0; index < this.slots.length; index += this.leafStride) {
      if (this.isEdgeSlot(index)) continue;
      const leaf = this.slots[index];
      assert(leaf instanceof Leaf && changetype<Leaf>(leaf).index == index, "model: an array has lost a leaf");
    }
  }
}
