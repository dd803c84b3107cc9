// What the host can ask of channels, which are arrays with a limit and a signal.

import { unlock } from "../base/lock";
import { allocate } from "../base/slots";
import { objectAt } from "../crossing/handles";
import { deliver } from "../crossing/mailbox";
import { newBytes, readValue, rewind } from "../crossing/tape";
import { BYTES_DATA, CHANNEL_LIMIT, Kind, Offer, Variety } from "../protocol";
import { lockAnyList } from "../values/list-lock";
import { countOf, setElementAt } from "../values/list-changes";

@final @unmanaged
class Channel {
  private backingSlot: usize;
  private lockWord: u32;
  private signalSlot: usize;
  private version: u32;
  private detour: u64;
  /** 0 once it is closed. */
  limit: u32;
}

if (offsetof<Channel>("limit") != <usize>CHANNEL_LIMIT) ERROR("CHANNEL_LIMIT is out of date");

export function allocateChannel(limit: u32): usize {
  const channel = allocate(Kind.Channel, offsetof<Channel>());
  changetype<Channel>(channel).limit = limit;
  __ebb_store(channel, offsetof<Channel>("signalSlot"), newBytes(Variety.Condition, 8));
  return channel;
}

export function newChannel(limit: u32): u32 {
  return deliver(allocateChannel(limit));
}

/** The address of two words that never move, and live as long as the channel. */
export function signalOf(handle: u32): u32 {
  return <u32>__ebb_load(objectAt(handle), offsetof<Channel>("signalSlot")) + BYTES_DATA;
}

export function offer(handle: u32): Offer {
  const value = readValue(rewind());
  const channel = objectAt(handle);
  lockAnyList(channel);
  const count = countOf(channel);
  const limit = changetype<Channel>(channel).limit;
  if (count < limit) setElementAt(channel, count, value);
  unlock(channel);
  return count < limit ? Offer.Taken : limit ? Offer.Full : Offer.Closed;
}

export function limitOf(handle: u32): u32 {
  return atomic.load<u32>(objectAt(handle), offsetof<Channel>("limit"));
}

export function closeChannel(handle: u32): void {
  const channel = objectAt(handle);
  lockAnyList(channel);
  changetype<Channel>(channel).limit = 0;
  unlock(channel);
}
