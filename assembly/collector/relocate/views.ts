// A *view* starts with a reference to a buffer and the plain address of its own first byte there, and compiled code
// reads that address with no barrier. So while buffers move, every page that has a view is *watched*: it stays
// protected, even if it is pinned. A thread then gets a view only through the slow path of the load barrier, which
// repairs it, or has it in a frame, which pins its buffer. memory/recent-use.ts deals with the youngest views.

import { Word } from "../base/atomics";
import { Address, Stored } from "../base/slot";
import { headerOf } from "../memory/object";
import { tagged, untagged } from "../memory/page";

/** Nonzero from before any buffer has a record until every view has been repaired. */
export const areViewsWatched = changetype<Word>(memory.data(4, 4));

/**
 * Both words change at once. Only a repair heals the first, so if it has changed meanwhile, then the view has been
 * repaired already, or was given another buffer after that.
 */
export function redirectView(view: Address, stale: Stored, buffer: Address): void {
  const words = atomic.load<u64>(view);
  if (<Stored>words != stale || tagged(buffer) == stale) return;
  const start = <u32>(words >> 32);
  const offset = start - <u32>untagged(stale);
  // A program may have pointed it elsewhere.
  const moved = offset <= headerOf(buffer).payloadBytes ? <u32>buffer + offset : start;
  atomic.cmpxchg<u64>(view, words, (<u64>tagged(buffer)) | ((<u64>moved) << 32));
}
