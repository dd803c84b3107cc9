// The state of every page, for pictures of a running heap. The package does not export this file.

import { MAX_PAGES, OLD, PROTECTED, SPACE_TABLE, STATIC_BASE, TAG_TABLE, YOUNG } from "../assembly/layout/heap.js";
import type { Collector } from "./core/collector.js";
import { mutatorOf, type Heap } from "./heap.js";

export enum PageState {
  Free,
  Young,
  Old,
  Pinned,
  Moving,
}

export class PageMap {
  private readonly collector: Collector;
  private readonly tables: Uint8Array;
  private readonly lastForwarded = new Uint8Array(MAX_PAGES);
  private readonly states = new Uint8Array(MAX_PAGES);
  private readonly firstPage: number;

  constructor(heap: Heap) {
    this.collector = mutatorOf(heap).collector;
    this.tables = new Uint8Array(this.collector.shared.memory.buffer, 0, STATIC_BASE);
    this.firstPage = this.collector.exports.firstPage();
  }

  /** A `PageState` for each page that has ever been used, in address order. The next call writes over it. */
  read(): Uint8Array {
    const count = this.collector.exports.frontierPage() - this.firstPage;
    for (let index = 0; index < count; index++) this.states[index] = this.stateOf(index);
    return this.states.subarray(0, count);
  }

  private stateOf(index: number): PageState {
    const page = this.firstPage + index;
    // Most moves are over between two looks, but they leave their forwarding behind.
    const forwarded = this.collector.exports.forwardedTags(page);
    const hasMoved = forwarded & ~this.lastForwarded[index];
    this.lastForwarded[index] = forwarded;
    const space = this.tables[SPACE_TABLE + page];
    // Young pages are refilled at once, and would never be seen as young.
    if ((hasMoved && !(space & YOUNG)) || this.tables[TAG_TABLE + page] & PROTECTED) return PageState.Moving;
    if (this.collector.exports.isPagePinned(page)) return PageState.Pinned;
    return space & YOUNG ? PageState.Young : space & OLD ? PageState.Old : PageState.Free;
  }
}
