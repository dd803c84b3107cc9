// What the graph should look like, as plain numbers in memory that the collector never touches.

export const EDGES = 4;
/** Id 0 stands for null. */
export const IDS = 1 << 16;

@final @unmanaged
export class Twin {
  private lock: i32;
  /** Tells a node from earlier holders of its id. */
  serial: i32;
  /** Also counted in the node, so that a write to a stale copy shows. */
  writes: i32;
  lastAudit: i32;

  /** Nobody waits for a lock: its holder may be descheduled. */
  tryLock(): bool {
    return atomic.cmpxchg<i32>(changetype<usize>(this), 0, 1) == 0;
  }

  unlock(): void {
    atomic.store<i32>(changetype<usize>(this), 0);
  }

  edge(index: i32): i32 {
    return load<i32>(changetype<usize>(this) + (index << 2), offsetof<Twin>());
  }

  setEdge(index: i32, id: i32): void {
    store<i32>(changetype<usize>(this) + (index << 2), id, offsetof<Twin>());
  }
}

function zeroedBlock(bytes: usize): usize {
  const block = heap.alloc(bytes);
  memory.fill(block, 0, bytes);
  return block;
}

const TWIN_BYTES = offsetof<Twin>() + EDGES * 4;
@shared const twins = zeroedBlock(IDS * TWIN_BYTES);
@shared const freeIds = zeroedBlock(IDS * 4);
@shared const freeCount = zeroedBlock(4);

export function twinOf(id: i32): Twin {
  assert(id > 0 && id < IDS, "model: a node has an impossible id");
  return changetype<Twin>(twins + id * TWIN_BYTES);
}

/** Returns 0 if there is none left until the next audit. */
export function takeId(): i32 {
  const index = atomic.sub<i32>(freeCount, 1) - 1;
  return index < 0 ? 0 : load<i32>(freeIds + (index << 2));
}

/** Frees the ids that this audit has not reached. No other thread may be running. */
export function recycleIds(audit: i32): void {
  let count = 0;
  for (let id = 1; id < IDS; id++) {
    const twin = twinOf(id);
    if (twin.lastAudit == audit) continue;
    twin.serial++;
    twin.writes = 0;
    for (let edge = 0; edge < EDGES; edge++) twin.setEdge(edge, 0);
    store<i32>(freeIds + (count++ << 2), id);
  }
  atomic.store<i32>(freeCount, count);
}
