// The build makes this the last entry file of a program that imports the library.

import { endTopLevel } from "./threads/identity";
import { runThreadHooks } from "./threads/set-up";

/** How the host calls back. One export serves for all, so only the parts that a program uses are compiled. */
export function __ebb_call(callback: u32): void {
  call_indirect<void>(callback);
}

runThreadHooks();
endTopLevel();
