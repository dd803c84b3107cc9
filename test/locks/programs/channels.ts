// One channel, and each of its operations as an export.

import { Channel } from "ebb-gc/assembly";
import { Item, pause } from "./common";

@shared let channel = new Channel<Item | null>(1);
@shared let firstState: u64 = 0;

/** It holds the items 1 to `count`, after `turns` others have passed through. */
export function resetChannel(capacity: i32, turns: i32, count: i32): void {
  const made = new Channel<Item | null>(capacity);
  for (let turn = 0; turn < turns; turn++) {
    made.send(null);
    made.receive();
  }
  for (let id = 1; id <= count; id++) made.send(new Item(id));
  channel = made;
  firstState = state();
}

function field(offset: usize): usize {
  return changetype<usize>(channel) + offset;
}

function state(): u64 {
  const sent = <u64>atomic.load<u32>(field(offsetof<Channel<Item | null>>("sent")));
  const received = <u64>atomic.load<u32>(field(offsetof<Channel<Item | null>>("received")));
  return (sent << 32) + (received << 1) + <u64>atomic.load<u8>(field(offsetof<Channel<Item | null>>("isClosed")));
}

export function isChannelUntouched(): bool {
  return state() == firstState;
}

/** The second word of a signal counts its waiters. */
export function awaitChannelWaiter(): void {
  const room = offsetof<Channel<Item | null>>("hasRoomWords");
  const value = offsetof<Channel<Item | null>>("hasValueWords");
  while (!atomic.load<i32>(field(room), 4) && !atomic.load<i32>(field(value), 4)) pause(1);
  pause(1);
}

export function send(id: i32): void {
  channel.send(new Item(id));
}

/** 0 at the end. */
export function receive(): i32 {
  const item = channel.receiveOr(null);
  return item ? item.id : 0;
}

export function closeChannel(): void {
  channel.close();
}
