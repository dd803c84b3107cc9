// Handles, re-entrant calls, and what only Ebb's bindings do.

@external("host", "visit") declare function visit(counter: Counter, text: string, depth: i32): string;
@external("host", "make") declare function make(): Counter;
@external("env", "document.write") declare function write(text: string): void;

interface Named {
  name(): string;
}
class Counter implements Named {
  constructor(
    public label: string,
    public count: i32 = 0,
  ) {}
  name(): string {
    return this.label;
  }
}
class Loud extends Counter {
  name(): string {
    return this.label.toUpperCase();
  }
}
class Holder {
  counter!: Counter;
  others!: Counter[];
}
class Link {
  next: Link | null;
}
class Tagged extends Link {
  tag: i32 = 3;
}

@shared export let total: u32 = 0;
export function addToTotal(amount: u32): void {
  total += amount;
}

export function counter(label: string): Counter {
  return new Counter(label + "#");
}
export function loud(label: string): Loud {
  return new Loud(label);
}
export function heavy(): Counter {
  return new Counter("x".repeat(1 << 18));
}
export function bump(target: Counter): i32 {
  return ++target.count;
}
/** Declared a plain number, or the object would stay in place because the host knows its address. */
export function addressOf(target: Counter): usize {
  return __ebb_integer(changetype<usize>(target));
}
export function nameOf(named: Named): string {
  return named.name();
}
export function same(target: Counter): Counter {
  return target;
}
export function countAt(address: usize): i32 {
  return changetype<Counter>(address).count;
}
export function labels(
  first: Counter,
  gap: u32,
  second: Counter | null,
  text: string = "",
  third: Counter | null = null,
): string {
  __collect();
  return `${first.label} ${gap} ${second ? second.label : "-"} ${text} ${third ? third.label : "-"}`;
}
export function nine(a: Counter, b: bool, c: i64, d: f64, e: string, f: Named, g: u32, h: bool, i: Counter): string {
  return `${a.label} ${b} ${c} ${d} ${e} ${f.name()} ${g} ${h} ${i.label}`;
}
export function onlyLoud(target: Loud): string {
  return target.name();
}
export function hold(holder: Holder): Holder {
  holder.others.push(holder.counter);
  return holder;
}
export function newMap(): Map<string, i32> {
  return new Map<string, i32>().set("one", 1);
}
export function lookUp(map: Map<string, i32>, key: string): i32 {
  return map.get(key);
}
export function doubler(): (value: i32) => i32 {
  return (value: i32): i32 => value * 2;
}
export function apply(action: (value: i32) => i32, value: i32): i32 {
  return action(value);
}
export function tagged(): Tagged {
  return new Tagged();
}
export function isTagged(link: Link): bool {
  return link instanceof Tagged;
}
export function ring(): Link {
  const link = new Link();
  link.next = link;
  return link;
}

export function add(first: i32, second: i32 = 10): i32 {
  return first + second;
}
export function join(words: string[], separator: string = "-"): string {
  return words.join(separator);
}
export function sum(values: Float64Array): f64 {
  return values.reduce<f64>((all, value) => all + value, 0);
}
export function sizeOf(bytes: ArrayBuffer): i32 {
  return bytes.byteLength;
}
export function useDocument(): void {
  write("x");
}

export function collect(): void {
  __collect();
}
export function churn(): void {
  for (let index = 0; index < 2000; index++) new Counter(index.toString());
}
export function made(): string {
  const result = make();
  __collect();
  return result.label;
}
export function descend(text: string, depth: i32): string {
  const mine = new Counter(text + depth.toString());
  return visit(mine, mine.label + ".", depth) + "<" + mine.label;
}

const ballast: ArrayBuffer[] = [];
export function addBallast(bytes: i32): usize {
  ballast.push(new ArrayBuffer(bytes));
  return changetype<usize>(ballast.at(-1));
}
@shared let published: string | null = null;
export function publish(length: i32): void {
  published = "p".repeat(length);
}
export function readPublished(): string | null {
  return published;
}
export function echoBytes(bytes: Uint8Array): Uint8Array {
  return bytes;
}
export function addressOfBytes(bytes: Uint8Array): usize {
  return bytes.dataStart;
}
