// Each case fails inside Ebb's library, on the line that names its number and after other lines have run.

import { Channel, Mutex } from "ebb-gc/assembly";

class Point {
  constructor(public x: i32, public next: Point | null = null) {}
}

const numbers = [1, 2, 3];
const floats = [1.5];
const shorts: i16[] = [1];
const points = [new Point(1)];
const names = ["a"];
const fixed = new StaticArray<Point | null>(1);
const ages = new Map<string, i32>();
const owners = new Map<i32, Point>();

function pick<T>(values: T[], index: i32): T {
  return values[index]; // case 20
}

function inLoop(which: i32, far: i32): i32 {
  let total = 0;
  for (let turn = 0; turn < far; turn++) {
    total += numbers[which == 21 ? far : 0]; // case 21
    total += numbers[which == 22 ? far : 1]; // case 22
    total += points[which == 23 ? far : 0].x; // case 23
    total += new Point(turn).x;
  }
  return total;
}

export function fail(which: i32, far: i32): i32 {
  const at = (mine: i32, which: i32): i32 => (mine == which ? 100 : 0);
  let total = numbers[at(1, which)]; // case 1
  total += <i32>floats[at(2, which)]; // case 2
  total += shorts[at(3, which)]; // case 3
  total += points[at(4, which)].x; // case 4
  total += names[at(5, which)].length; // case 5
  fixed[at(6, which)] = null; // case 6
  numbers[-at(7, which)] = 1; // case 7
  total += new Array<u8>(-at(8, which)).length; // case 8
  if (which == 9) total += ages.get("nobody"); // case 9
  if (which == 10) total += owners.get(far).x; // case 10
  if (which == 11) total += new Array<i64>().pop() > 0 ? 1 : 0; // case 11
  if (which == 12) total += new Array<Point>(far)[0].x; // case 12
  if (which == 13) total += numbers.at(far); // case 13
  if (which == 14) total += new Array<i32>(far << 20).length; // case 14
  if (which == 15) __unpin(changetype<usize>(new Point(far))); // case 15
  if (which == 16) new Mutex().unlock(); // case 16
  if (which == 17) heap.free(heap.alloc(64) + 16); // case 17
  if (which == 18) store<u8>(changetype<usize>(new Point(far)) + <usize>far - 95, 1); // case 18
  if (which == 19) {
    const channel = new Channel<i32>(1);
    channel.close();
    channel.send(far); // case 19
  }
  total += pick([<u16>1], at(20, which));
  return total + inLoop(which, far);
}
