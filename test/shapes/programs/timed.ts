// The loops that measure.js times. Each way to empty a queue returns the sum of the serials that it took.

import { Leaf } from "./common";

let queue = new Array<Leaf>();
let elements = new StaticArray<Leaf>(0);

export function fillQueue(length: i32): void {
  queue = new Array<Leaf>(length);
  for (let index = 0; index < length; index++) queue[index] = new Leaf(1);
  elements = StaticArray.fromArray(queue);
}

function withoutFirst(array: StaticArray<Leaf>, count: i32): StaticArray<Leaf> {
  return changetype<StaticArray<Leaf>>(__ebb_trim_start(changetype<usize>(array), count << 2));
}

export function emptyByShift(): i32 {
  let sum = 0;
  while (queue.length) sum += queue.shift().serial;
  return sum;
}

export function emptyByTrimOfOne(): i32 {
  let sum = 0;
  for (; elements.length; elements = withoutFirst(elements, 1)) sum += elements[0].serial;
  return sum;
}

export function emptyByTrimOfFour(): i32 {
  let sum = 0;
  for (; elements.length; elements = withoutFirst(elements, 4)) {
    for (let index = 0; index < 4; index++) sum += elements[index].serial;
  }
  return sum;
}

export function emptyByHeadIndex(): i32 {
  let sum = 0;
  for (let head = 0; head < elements.length; head++) {
    sum += elements[head].serial;
    __ebb_store(changetype<usize>(elements), head << 2, 0);
  }
  return sum;
}

export function flipShape(typeId: i32, times: i32): void {
  const record = __ebb_alloc(32, typeId);
  for (let count = 1; count <= times; count++) __ebb_reshape(record, typeId + (count & 1));
}
