// How an array's writer begins.

import { lock } from "../base/lock";
import { VERSION } from "../protocol";
import { settle } from "./detours";
import { detourOf, isSparse } from "./list";
import { dropStrays, makeDense } from "./sparse";

/** Locks a list, which then has no detour. The version rises, so that it also tells whether anyone has written. */
@inline
export function lockAnyList(list: usize): void {
  lock(list);
  store<u32>(list, load<u32>(list, VERSION) + 1, VERSION);
  if (!detourOf(list)) return;
  if (isSparse(list)) dropStrays(list);
  else settle(list);
}

/** For a change that moves elements, and so needs a backing. */
export function lockList(list: usize): void {
  lockAnyList(list);
  makeDense(list);
}
