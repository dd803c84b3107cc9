// A node that is kept alive, and in place, by `__pin` alone.

import { Node, checked } from "./graph";

// The build anchors an object whose address it sees escape, which would hide a faulty pin. It does not follow the bare
// markers.
@external("ebb:markers", "integer") declare function asNumber(node: Node): u32;
@external("ebb:markers", "pin") declare function pinNode(node: Node): i32;
@external("ebb:markers", "unpin") declare function unpinNode(node: Node): i32;
@external("ebb:markers", "reference") declare function asNode(address: u32): Node;

let address: u32 = 0;
let pinnedId = 0;

export function hasPinned(): bool {
  return address != 0;
}

/** An interruption may have parted the pin from this record of it. */
export function forgetPin(): void {
  address = 0;
}

export function pin(node: Node | null): void {
  if (!node) return;
  pinnedId = node.id;
  pinNode(node);
  address = asNumber(node);
}

export function unpin(): Node | null {
  if (!address) return null;
  const node = asNode(address);
  assert(checked(node)!.id == pinnedId, "a pinned node has moved");
  unpinNode(node);
  address = 0;
  return node;
}
