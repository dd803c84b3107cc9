// The scheduler's own memory, which lies after the heap's last page.

import { PAGE_BYTES } from "../../../dist/assembly/layout/heap.js";

export const HEAP_PAGES = 96;

/** How many more accesses the running thread may make. */
export const FUEL = HEAP_PAGES * PAGE_BYTES;
/** Nonzero if the running thread is to die at the next point where an engine can stop it. Dying clears it. */
export const DOOM = FUEL + 4;
/** For each access in the code, how many more times it runs before it pauses the thread. */
export const COUNTDOWNS = DOOM + 4;
/** A page for each thread, in which its stack is kept while it is paused. */
export const STACKS = FUEL + PAGE_BYTES;
export const MOST_THREADS = 8;

export const TOTAL_PAGES = STACKS / PAGE_BYTES + MOST_THREADS;
