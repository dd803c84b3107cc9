// Exercises for set-up, scratch state, retiring and the pool's imports.

import { Scratch, Thread, WeakRef, onHeapStart, onThreadStart, retireIdleWorkers, spawn } from "ebb-gc/assembly";
import { Meeting, countIn } from "./common";

@external("host", "callback")
declare function callback(value: i32): i32;

/** Of `onHeapStart`, of `onThreadStart`, and of scratch objects. */
@shared const starts = new StaticArray<i32>(3);

@perThread let setLater = 0;
@perThread let hookSaw = 0;

onHeapStart((): void => {
  countIn(starts, 0);
});
onThreadStart((): void => {
  countIn(starts, 1);
  hookSaw = setLater;
});

setLater = 42;

export function startCounts(): StaticArray<i32> {
  return starts;
}

export function hookLate(): void {
  onThreadStart((): void => {});
}

@shared const scratch = new Scratch((): i32[] => [countIn(starts, 2)]);
@perThread const moduleData = new Array<i32>(10);
@shared const watched = new StaticArray<WeakRef<i32[]> | null>(2);

function useScratch(meeting: Meeting): i32 {
  const own = scratch.get();
  meeting.attend();
  watched[0] = new WeakRef(own);
  watched[1] = new WeakRef(moduleData);
  return scratch.get() === own && hookSaw == 42 ? own[0] : -1;
}

/** The serial number of the scratch object on each of that many workers. */
export function scratchSerials(count: i32): i32[] {
  const meeting = new Meeting(count);
  const threads: Thread<i32>[] = [];
  for (let index = 0; index < count; index++) threads.push(spawn(useScratch, meeting));
  return threads.map((thread: Thread<i32>): i32 => thread.join());
}

/** Whether a worker's scratch object is alive, and whether its module-level data is. */
export function stillHeld(): bool[] {
  return [watched[0]!.deref() !== null, watched[1]!.deref() !== null];
}

export function retireAfter(ms: f64): void {
  retireIdleWorkers(ms);
}

export function startCallback(value: i32): Thread<i32> {
  return spawn((value: i32): i32 => callback(value), value);
}
