// Written for a runtime that never frees. Each line that keeps an object only by its address says so.

class Cell { constructor(public bits: u64) {} }
class Box { constructor(public n: i32) {} }
@unmanaged class Slot { box: Box | null; }

const table = new Map<i32, usize>();
let latest: usize = 0;
let length: usize = 0;

function packed(box: Box): u64 {
  return (<u64>changetype<usize>(box) << 32) | 7; // kept
}

function elements(n: i32): usize {
  const numbers = new Int32Array(2);
  store<i32>(numbers.dataStart, n, 4);
  return numbers.dataStart + 4; // kept
}

function measure(text: string): void {
  const start = changetype<usize>(text);
  let at = start;
  while (load<u16>(at) != 0x21) at += 2;
  length = at - start;
}

export function wrongOf(count: i32): i32 {
  const cells: Cell[] = [];
  const slots = heap.alloc(count * 8);
  for (let i = 0; i < count; i++) {
    const buffer = __new(16, idof<ArrayBuffer>()); // kept
    store<i32>(buffer, i);
    cells.push(new Cell(buffer));
    cells.push(new Cell(packed(new Box(i))));
    table.set(i, elements(i));
    changetype<Slot>(slots + i * 8).box = new Box(i); // kept
    store<Box>(slots + i * 8, new Box(i), 4); // kept
    if (i == 0) latest = changetype<usize>(new Box(-1)); // kept
    __unpin(__pin(__pin(buffer)));
    measure(i.toString() + "!");
  }
  __collect();
  let wrong = i32(changetype<Box>(latest).n != -1) + i32(length == 0);
  for (let i = 0; i < count; i++) {
    wrong += i32(load<i32>(<usize>cells[2 * i].bits) != i) + i32(changetype<Box>(<usize>(cells[2 * i + 1].bits >> 32)).n != i);
    wrong += i32(load<i32>(table.get(i)) != i) + i32(changetype<Slot>(slots + i * 8).box!.n != i) + i32(load<Box>(slots + i * 8, 4).n != i);
  }
  return wrong;
}

export function wordAt(address: usize): i32 {
  return load<i32>(address);
}
