// What the pass did, counted by place in the code.

export interface ExpandReport {
  loadBarriers: number;
  /** Loads whose result is only compared with null. */
  loadBarriersElided: number;
  storeBarriers: number;
  /** Stores into an object that was only just allocated. */
  storeBarriersElided: number;
  /** In loops and before calls. Those of export wrappers and safe regions are not counted. */
  polls: number;
  /** Functions that put something in a frame. */
  frames: number;
}

export function emptyReport(): ExpandReport {
  return { loadBarriers: 0, loadBarriersElided: 0, storeBarriers: 0, storeBarriersElided: 0, polls: 0, frames: 0 };
}
