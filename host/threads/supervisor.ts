// The thread that adds workers to the pool. A worker ends with its creator, and in a browser needs
// its creator's event loop to start, so none of the program's own threads can do this.

import { PoolWord } from "../../assembly/library/threads/pool-layout.js";
import { instantiateCollector } from "../control/instantiate.js";
import type { Collector } from "../core/collector.js";
import type { PoolJob } from "../platform/jobs.js";
import { platform } from "../platform/platform.js";
import { waitAsync } from "../platform/wait-async.js";
import { Places } from "./places.js";

const POLL_MS = 50;

/** Runs until the thread is terminated. */
export async function supervise(job: PoolJob): Promise<never> {
  const places = new Places(job);
  let collector: Collector | undefined;
  const noteDeath = (hostId: number): void =>
    (collector ??= instantiateCollector(job.shared)).exports.noteDeath(hostId);
  places.write(PoolWord.Supervisor, platform.systemId ?? 0);
  places.write(PoolWord.IsSupervised, 1);
  for (;;) {
    const requests = places.read(PoolWord.Requests);
    for (const wanted of places.takeWanted()) places.startWorker(wanted, noteDeath);
    await waitAsync(places.words, PoolWord.Requests, requests, Infinity, POLL_MS);
  }
}
