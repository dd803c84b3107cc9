// Where marking work waits. During a step a marker uses a private stack. At the end of the step what
// is left goes into packets on that stack's list, from which any marker may steal.

import { Gauge } from "../../layout/gauges";
import { Long, Word, wordAt } from "../base/atomics";
import { count } from "../base/gauges";
import { ADDRESS_BYTES } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { Generation } from "../memory/generation";
import { MARK_STACK_BYTES, PACKET_BYTES, tables } from "../memory/tables";
import { Thread, self } from "../threads/thread";
import { BATCH_ENTRY_BYTES, BATCH_ITEMS } from "./batch";

@final @unmanaged
class Packet {
  next: usize;
  bytes: u32;

  @inline get items(): usize {
    return changetype<usize>(this) + offsetof<Packet>();
  }
}

const PACKET_ROOM: usize = PACKET_BYTES - offsetof<Packet>();

/** A lock-free stack. The head's upper half counts changes, so a reused packet cannot fool a pop. */
@final @unmanaged
class PacketList {
  @inline get isEmpty(): bool {
    return !(<usize>changetype<Long>(this).value);
  }

  /** Fails if another thread changes the list meanwhile. */
  @inline tryPush(packet: Packet): bool {
    const head = changetype<Long>(this);
    const seen = head.value;
    packet.next = <usize>seen;
    return head.replace(seen, successor(seen, changetype<usize>(packet)));
  }

  /** Returns 0 if the list is empty, or another thread changes it meanwhile. */
  @inline tryPop(): usize {
    const head = changetype<Long>(this);
    const seen = head.value;
    const first = <usize>seen;
    return first && head.replace(seen, successor(seen, changetype<Packet>(first).next)) ? first : 0;
  }
}

@inline
function successor(head: i64, first: usize): i64 {
  return (((head >> 32) + 1) << 32) | (<i64>(<u32>first));
}

const sparePackets = changetype<PacketList>(memory.data(8, 8));
const packetsEverUsed = changetype<Word>(memory.data(4, 4));

/** Returns 0 if every packet has been used before. */
@inline
function takeUnusedPacket(): usize {
  if (packetsEverUsed.value >= tables.packetLimit) return 0;
  const index = packetsEverUsed.add(1) - 1;
  return index < tables.packetLimit ? tables.packets + index * PACKET_BYTES : 0;
}

@final @unmanaged
export class MarkStack {
  @inline get owner(): Word {
    return changetype<Word>(this);
  }

  @inline listOf(generation: Generation): PacketList {
    return changetype<PacketList>(changetype<usize>(this) + (generation.isOld ? 16 : 8));
  }

  /** A packet that is on no list. Were deaths to leak them all, a long array could never be scanned in steps. */
  @inline private get loosePacket(): Word {
    return wordAt(changetype<usize>(this) + 24);
  }

  @inline get leafHeader(): usize {
    return changetype<usize>(this) + 120;
  }

  @inline get batch(): usize {
    return changetype<usize>(this) + 128;
  }

  /** The remembered slots that are being drained: a card's worth and a few more. */
  @inline get slots(): usize {
    return this.batch + BATCH_ITEMS * BATCH_ENTRY_BYTES;
  }

  @inline get base(): usize {
    return this.slots + 8704;
  }

  /** The card that is being emptied into `slots`, or 0. */
  @inline get card(): Word {
    return wordAt(changetype<usize>(this) + 4);
  }

  /** Above this there is room for just one more small object's references, and a batch. */
  @inline get highWater(): usize {
    return changetype<usize>(this) + MARK_STACK_BYTES - 9216;
  }

  /** The end of all that this step has ever pushed. */
  get extent(): usize {
    let end = this.base;
    while (load<usize>(end)) end += ADDRESS_BYTES;
    return end;
  }

  /** Leaves the stack zeroed, which is how a dead marker's work is told from leftovers. */
  release(): void {
    this.recycleLoosePacket();
    memory.fill(this.base, 0, this.extent - this.base);
    memory.fill(this.batch, 0, BATCH_ITEMS * BATCH_ENTRY_BYTES);
    this.owner.value = 0;
  }

  /** Returns 0 if every packet is in use. */
  private takeLoosePacket(): usize {
    let packet: usize;
    let hasSpares: bool;
    do {
      hasSpares = !sparePackets.isEmpty;
      beginUnstoppable();
      packet = hasSpares ? sparePackets.tryPop() : takeUnusedPacket();
      this.loosePacket.value = <u32>packet;
      endUnstoppable();
    } while (!packet && hasSpares);
    return packet;
  }

  private recycleLoosePacket(): void {
    for (let packet: u32; (packet = this.loosePacket.value);) {
      beginUnstoppable();
      if (sparePackets.tryPush(changetype<Packet>(packet))) this.loosePacket.value = 0;
      endUnstoppable();
    }
  }

  private publishLoosePacket(generation: Generation): void {
    for (let packet: u32; (packet = this.loosePacket.value);) {
      beginUnstoppable();
      if (this.listOf(generation).tryPush(changetype<Packet>(packet))) {
        generation.packets.add(1);
        this.loosePacket.value = 0;
      }
      endUnstoppable();
    }
  }

  /** Moves one packet onto this stack, which is empty. Returns the new top. */
  takePacket(generation: Generation): usize {
    if (!generation.packets.value) return this.base;
    let top = this.takeFrom(generation, this);
    // Each thief starts at another victim.
    for (let tried: u32 = 1; top == this.base && tried <= tables.markStackLimit; tried++) {
      top = this.takeFrom(generation, stackAt((self.index + tried) % tables.markStackLimit));
      if (top != this.base) count(Gauge.StolenPackets);
    }
    return top;
  }

  private takeFrom(generation: Generation, victim: MarkStack): usize {
    const list = victim.listOf(generation);
    let bytes: u32 = 0;
    while (!bytes && !list.isEmpty) {
      beginUnstoppable();
      const packet = changetype<Packet>(list.tryPop());
      if (changetype<usize>(packet)) {
        generation.packets.add(-1);
        bytes = packet.bytes;
        memory.copy(this.base, packet.items, bytes);
        this.loosePacket.value = changetype<u32>(packet);
      }
      endUnstoppable();
    }
    if (bytes) this.recycleLoosePacket();
    return this.base + bytes;
  }

  /** Publishes the items up to `top`, oldest first. Returns the first item that found no packet. */
  publish(generation: Generation, top: usize, splits: bool): usize {
    const most = splits
      ? min<usize>(((top - this.base) / 2 + ADDRESS_BYTES - 1) & ~(ADDRESS_BYTES - 1), PACKET_ROOM)
      : PACKET_ROOM;
    let from = this.base;
    while (from < top) {
      const packet = changetype<Packet>(this.takeLoosePacket());
      if (!changetype<usize>(packet)) break;
      packet.bytes = <u32>min(top - from, most);
      memory.copy(packet.items, from, packet.bytes);
      from += packet.bytes;
      this.publishLoosePacket(generation);
    }
    return from;
  }
}

@inline
function stackAt(index: u32): MarkStack {
  return changetype<MarkStack>(tables.markStacks + index * MARK_STACK_BYTES);
}

/** Returns 0 if every stack is in use. A thread tends to get the same one, and so its own packets. */
export function claimMarkStack(): usize {
  for (let tried: u32 = 0; tried < tables.markStackLimit; tried++) {
    const stack = stackAt((self.index + tried) % tables.markStackLimit);
    if (!stack.owner.value && stack.owner.replace(0, changetype<u32>(self))) return changetype<usize>(stack);
  }
  return 0;
}

/** Returns 0 if the thread holds none. */
export function markStackOf(thread: Thread): usize {
  for (let index: u32 = 0; index < tables.markStackLimit; index++) {
    if (stackAt(index).owner.value == changetype<u32>(thread)) return changetype<usize>(stackAt(index));
  }
  return 0;
}
