// How other threads ask for collection, and how collector threads sleep between requests.

import { Gauge, OldState, OldWork, Phase } from "../../layout/gauges";
import { Word } from "../base/atomics";
import { reading } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { halted, phase, unburied } from "../threads/signals";

/** Lowered at the end of each cycle, whose decisions replace the reason for it. */
export const cycleRequested = changetype<Word>(memory.data(4, 4));

/** The gaps are running out, and an old mark would find more. Lowered as one starts. */
export const oldMarkRequested = changetype<Word>(memory.data(4, 4));

/** The phases are those of a round of the old evacuation, and not of a young cycle. */
export const isOldRound = changetype<Word>(memory.data(4, 4));

const fullCollectionsWanted = changetype<Word>(memory.data(4, 4));
export const fullCollectionsStarted = changetype<Word>(memory.data(4, 4));
export const fullCollectionsDone = changetype<Word>(memory.data(4, 4));

const hasSleepers = changetype<Word>(memory.data(4, 4));
const wakeUps = changetype<Word>(memory.data(4, 4));

@inline
export function wantsFullCollection(): bool {
  return fullCollectionsWanted.value > fullCollectionsDone.value;
}

export function hasWork(): bool {
  const isCollecting =
    phase.value != Phase.Idle || reading(Gauge.OldState) != OldState.Idle || reading(Gauge.OldWork) != OldWork.None;
  return isCollecting || cycleRequested.value != 0 || wantsFullCollection() || unburied.value != 0;
}

export function wakeCollectors(): void {
  if (!hasSleepers.value) return;
  beginUnstoppable();
  if (hasSleepers.swap(0)) {
    wakeUps.add(1);
    wakeUps.wakeAll();
  }
  endUnstoppable();
}

/** Call in a safe region. */
export function sleepUntilWanted(): void {
  const seen = wakeUps.value;
  hasSleepers.value = 1;
  if (!hasWork() && !halted.value) wakeUps.wait(seen, -1);
}

export function requestCycle(): void {
  if (phase.value != Phase.Idle && !isOldRound.value) return;
  cycleRequested.raise();
  wakeCollectors();
}

/** Returns what `fullCollectionsDone` will be after a full collection that starts from now on. */
export function requestFullCollection(): u32 {
  const wanted = fullCollectionsStarted.value + 1;
  fullCollectionsWanted.raiseTo(wanted);
  wakeCollectors();
  return wanted;
}
