// The same, in a program that also writes elements through their addresses.

import { items, newItem, note } from "./plain";

export { changeMany, firstDifference, grow, reset } from "./plain";

export function overwriteRawly(index: i32): void {
  const item = newItem();
  store<usize>(items.dataStart + (index << 2), changetype<usize>(item));
  note(index, item.id);
}
