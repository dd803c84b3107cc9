// `ebb run --heap-snapshot` writes one snapshot: by the first thread that runs out of memory, or else at the end.

import { closeSync, openSync, writeFileSync } from "node:fs";
import type { Heap } from "../../host/index.js";
import { explaining } from "../files.js";

/** It survives structured cloning. */
export interface SnapshotRequest {
  file: string;
  /** One shared word. */
  state: Int32Array;
}

enum State {
  Wanted,
  Writing,
  Done,
}

export function requestSnapshot(file: string): SnapshotRequest {
  return { file, state: new Int32Array(new SharedArrayBuffer(4)) };
}

/** A failure ends the process, which must not cut a snapshot short. After this, none is begun. */
export function awaitSnapshot({ state }: SnapshotRequest): void {
  while (Atomics.compareExchange(state, 0, State.Wanted, State.Done) === State.Writing)
    Atomics.wait(state, 0, State.Writing);
}

/** If it returns true, `endSnapshot` must follow. If not, another thread has written the file. */
export function claimSnapshot(request: SnapshotRequest): boolean {
  if (Atomics.compareExchange(request.state, 0, State.Wanted, State.Writing) === State.Wanted) return true;
  awaitSnapshot(request);
  return false;
}

export function endSnapshot({ state }: SnapshotRequest): void {
  Atomics.store(state, 0, State.Done);
  Atomics.notify(state, 0);
}

export async function snapshotAtEnd(heap: Heap, request: SnapshotRequest | undefined): Promise<void> {
  if (!request || !claimSnapshot(request)) return;
  const writing = <Result>(action: () => Result): Result => explaining(`write ${request.file}`, action);
  try {
    const pieces = heap.snapshot() as unknown as AsyncIterable<Uint8Array>;
    const descriptor = writing(() => openSync(request.file, "w"));
    for await (const piece of pieces) writing(() => writeFileSync(descriptor, piece));
    writing(() => closeSync(descriptor));
  } finally {
    endSnapshot(request);
  }
}

/** For a run that a trap or an exit has ended, which is the news that matters. */
export async function snapshotAfterFailure(
  heap: Heap | undefined,
  request: SnapshotRequest | undefined,
): Promise<void> {
  if (!request) return;
  try {
    if (heap) await snapshotAtEnd(heap, request);
    else if (Atomics.load(request.state, 0) === State.Wanted) throw new Error("the run ended in its top-level code");
  } catch (error) {
    console.error(`warning: no heap snapshot: ${(error as Error).message}`);
  }
}
