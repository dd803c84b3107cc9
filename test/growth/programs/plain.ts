// Large arrays of references that grow while they are changed, beside twins of plain numbers.

class Item {
  constructor(public id: i32) {}
}

export let items = new Array<Item | null>();
const twin = new Array<i32>();
let lastId = 0;
let state: u32 = 1;

function random(bound: i32): i32 {
  state = state * 1664525 + 1013904223;
  return <i32>((<u64>state * bound) >> 32);
}

function push(): void {
  items.push(new Item(++lastId));
  twin.push(lastId);
}

/** For raw.ts. */
export function note(index: i32, id: i32): void {
  twin[index] = id;
}

export function newItem(): Item {
  return new Item(++lastId);
}

/** Every way of changing more than one element. */
export function changeMany(kind: i32): void {
  const at = random(items.length - 8);
  switch (kind) {
    case 0:
      items.fill(new Item(++lastId), at, at + 5);
      twin.fill(lastId, at, at + 5);
      break;
    case 1:
      items.copyWithin(at, at + 3, at + 6);
      twin.copyWithin(at, at + 3, at + 6);
      break;
    case 2:
      items.splice(at, 2);
      twin.splice(at, 2);
      break;
    case 3:
      items.reverse();
      twin.reverse();
      break;
    case 4:
      items.shift();
      twin.shift();
      break;
    case 5:
      items.unshift(new Item(++lastId));
      twin.unshift(lastId);
      break;
    case 6:
      items.sort((a, b) => b!.id - a!.id);
      twin.sort((a, b) => b - a);
      break;
    default:
      twin.length = items.length -= 3;
  }
}

export function reset(seed: u32, length: i32): void {
  state = seed;
  items = [];
  twin.length = 0;
  while (items.length < length) push();
}

/** Pushes, and between pushes overwrites and pops. */
export function grow(pushes: i32): void {
  for (const end = items.length + pushes; items.length < end; push()) {
    if (random(16) == 0) {
      const at = random(items.length);
      items[at] = new Item(++lastId);
      twin[at] = lastId;
    } else if (random(64) == 0) {
      items.pop();
      twin.pop();
    }
  }
}

/** The first index at which the two differ, or -1. */
export function firstDifference(): i32 {
  for (let index = 0; index < twin.length; index++) {
    const item = items[index];
    if (!item || item.id != twin[index]) return index;
  }
  return items.length == twin.length ? -1 : twin.length;
}
