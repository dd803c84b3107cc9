// The only calls that go up through the layers of layers.js. Any thread may die, so a wait at any depth may be
// for a dead thread. Only the waiter is sure to be there to notice, and recovery undoes the work of every layer.

/** From a wait for a lock, and from a step that has long found nothing to do. */
export { lookForDeaths } from "./recovery/death";
/** From a step, since no cycle can end while a dead thread's work is undone. */
export { buryDead } from "./recovery/death";
/** From the end of a safe region, for a thread that finds that it never entered one. */
export { finishInterruptedWork } from "./recovery/interruption";
