// The two objects of some kind that a thread has last handled by address. Compiled programs read and add to
// such lists too. No object that a thread has seen moves or is freed before its next handshake, which clears them.

import { Address } from "../base/slot";

@final @unmanaged
export class RecentObjects {
  private latest: usize;
  private latestBytes: u32;
  private earlier: usize;
  private earlierBytes: u32;

  /** The one whose payload contains the address, or null. */
  @inline around(address: Address): usize {
    if (<u32>(address - this.latest) < this.latestBytes) return this.latest;
    return <u32>(address - this.earlier) < this.earlierBytes ? this.earlier : 0;
  }

  @inline add(object: Address, bytes: u32): void {
    if (object == this.latest) return;
    this.earlier = this.latest;
    this.earlierBytes = this.latestBytes;
    this.latest = object;
    this.latestBytes = bytes;
  }

  @inline clear(): void {
    this.latest = this.earlier = 0;
    this.latestBytes = this.earlierBytes = 0;
  }
}
