// Learns of workers' deaths in a browser, which has no event for them. A worker that attaches to a heap
// holds a Web Lock for the rest of its life, and the browser grants it to a watcher once that has ended.
//
// The lock's name carries the worker's `hostId`. Nothing but the user's own messages could tie a name
// to a `Worker` object, so a watcher follows every such lock: any dead thread is right to release.

const CHANNEL = "ebb-gc";
const LOCK_PREFIX = "ebb-gc thread ";

let holding: Promise<void> | undefined;

/** Resolves once this thread has its lock and has told the watchers. */
export function holdLifeLock(hostId: number): Promise<void> {
  return (holding ??= new Promise((held, failed) => {
    const holdForLife = (): Promise<never> => {
      new BroadcastChannel(CHANNEL).postMessage(hostId);
      held();
      return new Promise(() => undefined);
    };
    navigator.locks.request(LOCK_PREFIX + hostId, holdForLife).catch(failed);
  }));
}

/**
 * Calls back for each worker of this origin that holds a life lock and then ends, until `closing` aborts. Rejects
 * where Web Locks are missing or denied.
 */
export async function watchLifeLocks(callback: (hostId: number) => void, closing: AbortSignal): Promise<void> {
  const follow = (hostId: number): void => {
    // Shared, or a watcher that is busy would keep the lock from the others.
    navigator.locks
      .request(LOCK_PREFIX + hostId, { mode: "shared", signal: closing }, () => callback(hostId))
      .catch((error) => closing.aborted || reportError(error));
  };

  const channel = new BroadcastChannel(CHANNEL);
  channel.onmessage = ({ data }: MessageEvent<number>): void => follow(data);
  closing.addEventListener("abort", () => channel.close());
  // These were announced before the channel was open.
  const { held = [] } = await navigator.locks.query();
  for (const { name } of held) if (name?.startsWith(LOCK_PREFIX)) follow(Number(name.slice(LOCK_PREFIX.length)));
}
