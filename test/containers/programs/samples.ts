// Makes an element of any tested type from a number, and folds one back into a number.

export class Box {
  label: string;
  constructor(public id: i32) {
    this.label = "box" + id.toString();
  }
  toString(): string {
    return this.label;
  }
}

@unmanaged export class Cell {
  toString(): string {
    return "cell" + changetype<usize>(this).toString();
  }
}

const BOX_COUNT = 4096;
const boxes = new StaticArray<Box | null>(BOX_COUNT);

/** The same number gives the same box, so that searches and keys can match by identity. */
function boxFor(number: i32): Box {
  const id = number & (BOX_COUNT - 1);
  if (!boxes[id]) boxes[id] = new Box(id);
  return boxes[id]!;
}

export function sample<T>(number: i32): T {
  if (isNullable<T>()) {
    if (number % 11 == 0) return changetype<T>(0);
  }
  if (isString<T>()) return changetype<T>(number % 13 == 1 ? "" : "é".repeat(number & 15) + number.toString());
  else if (isManaged<T>()) return changetype<T>(boxFor(number));
  else if (isReference<T>()) return changetype<T>(16 * number + 16);
  else if (isBoolean<T>()) return <T>(number & 1);
  else if (isFloat<T>()) return <T>(number % 17 == 3 ? NaN : <f64>number * 0.25 - 8.125);
  else if (sizeof<T>() == 8) return <T>(((<i64>number) << 33) - 5);
  else return <T>(number * 0x01000193);
}

export function mix(hash: i32, number: i32): i32 {
  return rotl(hash, 5) * 31 + number + 1;
}

function foldText(text: string): i32 {
  let hash = text.length;
  for (let index = 0; index < text.length; index++) hash = mix(hash, text.charCodeAt(index));
  return hash;
}

export function fold<T>(value: T): i32 {
  if (isReference<T>()) {
    if (changetype<usize>(value) == 0) return -1;
  }
  if (isString<T>()) return foldText(changetype<string>(value));
  else if (isManaged<T>()) return mix(changetype<Box>(value).id, foldText(changetype<Box>(value).label));
  else if (isReference<T>()) return changetype<i32>(value);
  else if (isFloat<T>()) return isNaN(value) ? -2 : <i32>(<f64>value * 8);
  else return (<i32>value) ^ (<i32>((<i64>value) >> 32));
}

export function foldArray<T>(array: Array<T>): i32 {
  let hash = array.length;
  for (let index = 0; index < array.length; index++) hash = mix(hash, fold<T>(unchecked(array[index])));
  return hash;
}

export function foldStaticArray<T>(array: StaticArray<T>): i32 {
  let hash = array.length;
  for (let index = 0; index < array.length; index++) hash = mix(hash, fold<T>(unchecked(array[index])));
  return hash;
}

export function samples<T>(first: i32, count: i32): Array<T> {
  const array = new Array<T>();
  for (let index = 0; index < count; index++) array.push(sample<T>((first + index * 7) & 0xffff));
  return array;
}

/** A container under test. */
export abstract class Subject {
  /** Runs an operation and folds its result. `number` picks an element; `a`, `b` and `c` are positions. */
  abstract apply(operation: i32, number: i32, a: i32, b: i32, c: i32): i32;
  abstract size(): i32;
  abstract digest(): i32;
}
