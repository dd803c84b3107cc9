// Moves on a typed array and on a large object, for the races with a full compaction.

import { Node, checked, newNode } from "./graph";
import { nap } from "./host";

const SEAL = 0x5ea1;
const SEAL_SPACING = 1 << 15;

@shared let view: Int32Array | null = null;
@shared let secondView: Int32Array | null = null;
/** In the view's page. */
@shared let neighbour: Node | null = null;

function checkView(view: Int32Array): void {
  assert(view[view.length - 1] == SEAL, "a view has lost its buffer");
}

export function makeView(): void {
  view = new Int32Array(6).fill(SEAL);
  neighbour = newNode(4, 0);
}

export function shareView(): void {
  secondView = view!.subarray(1);
}

export function useViews(): void {
  checkView(view!);
  if (secondView) checkView(secondView!);
}

export function useViewAfterNap(): void {
  const start = view!.dataStart;
  nap();
  assert(load<i32>(start) == SEAL, "a view has lost its buffer");
}

export function useNeighbour(): void {
  checked(neighbour);
}

export function addressOfView(): usize {
  return changetype<usize>(view);
}

export function useViewAt(address: usize): void {
  checkView(changetype<Int32Array>(address));
}

/** Padding follows the fields. */
@final
class Crate {
  bytes: i32;
  node: Node | null;
}

@shared let crate: Crate | null = null;

export function allocatePages(pages: i32): void {
  __new((pages << 16) - 32, idof<Crate>());
}

export function makeCrate(pages: i32): void {
  const bytes = (pages << 16) - 32;
  const made = changetype<Crate>(__new(bytes, idof<Crate>()));
  made.bytes = bytes;
  for (let at = SEAL_SPACING; at < bytes; at += SEAL_SPACING) store<i32>(changetype<usize>(made) + at, at);
  crate = made;
}

/** As a plain number, which holds nothing in place. */
@external("ebb:markers", "integer") declare function numberOfCrate(crate: Crate): u32;

export function addressOfCrate(): u32 {
  return numberOfCrate(crate!);
}

export function fillCrate(): void {
  crate!.node = newNode(4, 0);
}

export function checkCrate(): void {
  const held = crate!;
  checked(held.node);
  for (let at = SEAL_SPACING; at < held.bytes; at += SEAL_SPACING)
    assert(load<i32>(changetype<usize>(held) + at) == at, "a large object is damaged");
}
