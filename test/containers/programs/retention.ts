// Fills containers with large objects and removes them again, so that a test can see what stays alive.

const COUNT = 64;
const PAYLOAD_BYTES = 128 * 1024;

const array = new Array<ArrayBuffer>();
const map = new Map<ArrayBuffer, ArrayBuffer>();
const set = new Set<ArrayBuffer>();
const numbers = new Map<i32, i32>();
const addresses = new Array<usize>();
const addressMap = new Map<usize, usize>();

export function fillArray(): void {
  while (array.length < COUNT) array.push(new ArrayBuffer(PAYLOAD_BYTES));
}

export function popAll(): void {
  while (array.length > 0) array.pop();
}

export function shiftAll(): void {
  while (array.length > 0) array.shift();
}

export function spliceAll(): void {
  array.splice(0);
}

export function truncate(): void {
  array.length = 0;
}

export function keepOnlyAddresses(): void {
  while (array.length > 0) {
    const address = changetype<usize>(array.pop());
    addresses.push(address);
    addressMap.set(address, address);
  }
}

export function fillTables(): void {
  while (map.size < COUNT / 2) {
    const key = new ArrayBuffer(PAYLOAD_BYTES);
    map.set(key, new ArrayBuffer(PAYLOAD_BYTES));
    set.add(key);
  }
}

export function deleteAll(): void {
  map.keys().forEach((key: ArrayBuffer) => {
    assert(map.delete(key) && set.delete(key), "key lost");
  });
}

export function clearAll(): void {
  map.clear();
  set.clear();
}

export function fillNumbers(): void {
  for (let key = 0; key < 250_000; key++) numbers.set(key, key);
}

export function fillNumbersWithoutEnd(): void {
  for (let key = 0; ; key++) numbers.set(key, key);
}

export function deleteNumbers(): i32 {
  const count = numbers.size;
  for (let key = 0; key < count; key++) assert(numbers.get(key) == key && numbers.delete(key), "key lost");
  return count;
}
