// born-live: how the marks under way treat what this thread allocates.

import { OLD, YOUNG } from "../../layout/heap";
import { self } from "../threads/thread";
import { old, young } from "./generation";
import { spaceBornIn, spaceOf } from "./page";

@inline
export function newYoungSpace(): u32 {
  return spaceBornIn(YOUNG, self.youngEpoch);
}

/** Whether the page's mark is under way or not yet swept, and has already scanned this thread. */
export function isMarkedPastThisThread(page: u32): bool {
  const space = spaceOf(page);
  if (space & OLD) return self.oldEpoch == old.epoch.value && space != spaceBornIn(OLD, self.oldEpoch);
  return self.youngEpoch == young.epoch.value && space != newYoungSpace();
}
