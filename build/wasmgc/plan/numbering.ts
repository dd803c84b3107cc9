// Numbers things in preorder of their types' subtype tree, so that those of any type are one range, and a cast is one
// comparison.

import { type HeapType, lineageOf } from "../source/types.js";

export interface Range {
  readonly first: number;
  readonly count: number;
}

export const NO_RANGE: Range = { first: 0, count: 0 };

export class Numbering<Item> {
  /** In the order of their numbers. */
  readonly items: Item[] = [];
  /** The types that have no supertype. */
  readonly roots: HeapType[] = [];
  private readonly ranges = new Map<HeapType, Range>();

  constructor(
    items: Iterable<Item>,
    typeOf: (item: Item) => HeapType,
    private readonly first: number,
  ) {
    const tree = new Map<HeapType, { own: Item[]; subtypes: HeapType[] }>();
    for (const item of items) {
      let siblings = this.roots;
      for (const type of lineageOf(typeOf(item)).reverse()) {
        if (!tree.has(type)) siblings.push(type);
        if (!tree.has(type)) tree.set(type, { own: [], subtypes: [] });
        siblings = tree.get(type)!.subtypes;
      }
      tree.get(typeOf(item))!.own.push(item);
    }
    const visit = (type: HeapType): void => {
      const start = this.items.length;
      for (const item of tree.get(type)!.own) this.items.push(item);
      tree.get(type)!.subtypes.forEach(visit);
      this.ranges.set(type, { first: first + start, count: this.items.length - start });
    };
    this.roots.forEach(visit);
  }

  get all(): Range {
    return { first: this.first, count: this.items.length };
  }

  get end(): number {
    return this.first + this.items.length;
  }

  /** The items of the type and of its subtypes. */
  rangeOf(type: HeapType): Range {
    return this.ranges.get(type) ?? NO_RANGE;
  }
}
