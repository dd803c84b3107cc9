// Library functions that Ebb speeds up, on inputs made from a seed. Each export returns a digest of all that it saw.

let state: u32 = 0;
let digest: u32 = 0;

function begin(seed: u32): void {
  state = seed;
  digest = 0;
}

function bits(): u32 {
  state = state * 1664525 + 1013904223;
  return (state ^ (state >> 15)) * 0x2c1b3c6d;
}

function below(limit: i32): i32 {
  return <i32>((<u64>bits() * <u64>limit) >> 32);
}

function note(value: u32): void {
  digest = rotl<u32>(digest ^ value, 5) * 0x9e3779b1 + 1;
}

function noteBytes(start: usize, bytes: i32): void {
  note(bytes);
  for (let offset = 0; offset < bytes; offset++) note(load<u8>(start + offset));
}

function noteText(text: string): void {
  note(text.length);
  for (let index = 0; index < text.length; index++) note(text.charCodeAt(index));
}

const ALPHABETS = [
  "ab",
  "a\0",
  "@AZ[`az{ \x7f",
  "abcdefghijklmnopqrstuvwxyz",
  "aB\x80\xff\u0100\u6161",
  "aé€\ud83d\ude00\uffff\0",
];

function textOf(alphabet: string, length: i32): string {
  const units = new Array<i32>(length);
  for (let index = 0; index < length; index++) units[index] = alphabet.charCodeAt(below(alphabet.length));
  return String.fromCharCodes(units);
}

function someAlphabet(): string {
  return ALPHABETS[below(ALPHABETS.length)];
}

export function searches(seed: u32): u32 {
  begin(seed);
  const alphabet = someAlphabet();
  const text = textOf(alphabet, below(70));
  const start = below(80) - 5;
  const wanted = below(2) ? textOf(alphabet, below(4)) : text.substr(below(70), below(30));
  note(text.indexOf(wanted));
  note(text.indexOf(wanted, start));
  note(text.lastIndexOf(wanted, start));
  note(u32(text.startsWith(wanted, start)) + 2 * u32(text.endsWith(wanted, start)));
  noteText(text.split(wanted).join("|"));
  noteText(text.replace(wanted, "<>"));
  noteText(text.replaceAll(wanted, "#"));
  const twin = text.slice(0, start) + textOf(alphabet, below(2)) + text.slice(start + below(2));
  note(u32(text == twin) + 2 * u32(text < twin) + 4 * u32(text > twin) + 8 * text.localeCompare(twin));
  return digest;
}

export function conversions(seed: u32): u32 {
  begin(seed);
  const text = textOf(ALPHABETS[2], below(60)) + textOf(someAlphabet(), below(3)) + textOf(ALPHABETS[3], below(40));
  noteText(text.toLowerCase());
  noteText(text.toUpperCase());
  const endsAtNul = below(2) == 0;
  const encoded = String.UTF8.encode(text, endsAtNul);
  noteBytes(changetype<usize>(encoded), encoded.byteLength);
  noteText(String.UTF8.decode(encoded, below(2) == 0));
  return digest;
}

/**
 * Either side of the sizes from which a copy is not zeroed first. Copies also serve as keys, which have hidden words.
 */
export function copies(seed: u32): u32 {
  begin(seed);
  const long = textOf("abc", 1 + below(40)).repeat(1 << below(12));
  const from = below(20);
  const texts = [long, long + "x", long.substring(from), long.substr(from), long.slice(from), long.replace("a", "")];
  for (let index = 0; index < texts.length; index++) noteText(texts[index]);
  const buffer = String.UTF8.encode(long).slice(from);
  noteBytes(changetype<usize>(buffer), buffer.byteLength);
  const view = Int16Array.wrap(buffer, 0, buffer.byteLength >> 1).slice(from, -from - 1);
  noteBytes(view.dataStart, view.byteLength);
  note(view.byteOffset + view.buffer.byteLength);
  const filled = new Float32Array(below(40_000) >> below(10)).fill(
    1.5,
    below(50),
    below(2) ? i32.MAX_VALUE : -below(99),
  );
  noteBytes(filled.dataStart, filled.byteLength);
  const keys = new Set<Int16Array>().add(view).add(view.slice());
  note(keys.size + u32(keys.has(view)));
  return digest;
}

/** Noise, few values, a narrow range, rising, falling, and runs. */
function keyAt(index: i32, shape: i32): i32 {
  if (shape == 0) return bits();
  if (shape == 1) return below(4) - 2;
  if (shape == 2) return below(100_000) - 50_000;
  if (shape == 3) return below(300) ? index >> 1 : below(index + 1);
  return shape == 4 ? -index : (index % 77) * (index & 128 ? 1 : -1);
}

function someLength(): i32 {
  return below(2 << below(11));
}

function numbersSorted<T extends number>(length: i32, shape: i32): void {
  const numbers = new Array<T>(length);
  for (let index = 0; index < length; index++) {
    const key = keyAt(index, shape);
    if (isFloat<T>())
      numbers[index] = <T>(shape == 0 && !below(9) ? [NaN, -0.0, 0, Infinity, -Infinity][below(5)] : key / 8.0);
    else numbers[index] = <T>(shape == 0 ? <i64>key * <i64>bits() : <i64>key);
  }
  numbers.sort();
  noteBytes(numbers.dataStart, length << alignof<T>());
}

export function naturalSorts(seed: u32): u32 {
  begin(seed);
  const length = someLength(),
    shape = below(6);
  numbersSorted<i8>(length, shape);
  numbersSorted<u16>(length, shape);
  numbersSorted<i32>(length, shape);
  numbersSorted<u32>(length, shape);
  numbersSorted<i64>(length, shape);
  numbersSorted<f32>(length, shape);
  numbersSorted<f64>(length, shape);
  const typed = new Int32Array(length + 2);
  for (let index = 0; index < typed.length; index++) typed[index] = keyAt(index, shape);
  typed.subarray(1, -1).sort();
  noteBytes(typed.dataStart, typed.byteLength);

  const alphabet = someAlphabet(),
    longest = 1 + below(30);
  const prefixes = [textOf(alphabet, below(20)), textOf(alphabet, below(20))];
  const texts = new Array<string | null>(length);
  for (let index = 0; index < length; index++)
    texts[index] = prefixes[below(shape & 2)] + textOf(alphabet, below(longest));
  if (length && !below(8)) texts[below(length)] = null;
  noteText(texts.sort().join());
  noteText(texts.sort().join());
  return digest;
}

class Row {
  constructor(
    public key: i32,
    public place: i32,
  ) {}
}

let manner = 0;

/** Notes every question. Only the first manner is a proper order. */
function order(a: i32, b: i32): i32 {
  note(a);
  note(b);
  if (manner == 0) return i32(a > b) - i32(a < b);
  if (manner == 1) return a > b ? 1 : -1;
  return manner == 2 ? i32(a > b) : below(3) - 1;
}

export function comparedSorts(seed: u32): u32 {
  begin(seed);
  const length = someLength(),
    shape = below(6);
  manner = below(4);
  const rows = new Array<Row>(length);
  for (let index = 0; index < length; index++) rows[index] = new Row(keyAt(index, shape), index);
  const keys = rows.map<i32>((row) => row.key);
  // The stock runtime's collector does not see the elements that a merge has in hand.
  const kept = rows.slice();
  rows.sort((a, b) => order(new Row(a.key, 0).key, b.key));
  for (let index = 0; index < kept.length; index++) note(rows[index].place);
  keys.sort(order);
  noteBytes(keys.dataStart, length << 2);
  return digest;
}

/** Tables that swell, thin out and swell again. */
export function tables(seed: u32): u32 {
  begin(seed);
  return digestOfTables(8 << below(11));
}

/** Past the size at which entries take a second chunk and the index is cut into segments, and back. */
export function hugeTables(seed: u32): u32 {
  begin(seed);
  const numbers = new Map<i32, Row>();
  const count = 70_000 + below(60_000),
    stride = 1 + 2 * below(1000);
  for (let round = 0; round < 2; round++) {
    for (let turn = 0; turn < count; turn++) numbers.set(turn * stride, new Row(turn, round));
    for (let turn = 0; turn < count; turn++) note(u32(numbers.delete(below(count) * stride)));
    numbers.values().forEach((row) => note(row.key + row.place));
    for (let turn = below(200); turn < count; turn++) note(u32(numbers.delete(turn * stride)));
    noteText(numbers.keys().join());
  }
  return digest;
}

function digestOfTables(range: i32): u32 {
  const rows = new Map<i32, Row>(),
    places = new Map<string, f64>(),
    members = new Set<Row>();
  for (let round = 0; round < 4; round++) {
    for (let turn = 0; turn < 2 * range; turn++) {
      const key = below(range),
        name = key.toString();
      if (below(10) < (round & 1 ? 0 : 8)) {
        rows.set(key, new Row(key, turn));
        places.set(name, turn);
        members.add(rows.get(key));
      } else {
        if (rows.has(key)) note(u32(members.delete(rows.get(key))) + <u32>places.get(name));
        note(u32(rows.delete(key)) + u32(places.delete(name)));
      }
    }
    noteText(rows.keys().join() + places.keys().join() + places.values().join());
    rows
      .values()
      .concat(members.values())
      .forEach((row) => note(row.place));
  }
  return digest;
}
