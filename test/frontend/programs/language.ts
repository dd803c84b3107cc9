// One export per language feature that stores a reference. Each returns a string that depends on all of them.

/** Allocates enough for a collector under stress to move things. */
function churn(): i32 {
  let total = 0;
  for (let i = 0; i < 300; i++) total += i.toString().length;
  return total;
}

function fresh(text: string): string {
  return text + churn().toString();
}

interface Named {
  name: string;
  describe(): string;
}

class Animal implements Named {
  friend: Animal | null = null;
  tags: string[] = [fresh("tag"), "plain"];
  constructor(public name: string) {}
  describe(): string {
    return this.name + this.tags.join("/");
  }
}

class Dog extends Animal {
  age: u8 = 3;
  trick!: string;
  describe(): string {
    return `${super.describe()} knows ${this.trick} at ${this.age}`;
  }
}

export function inheritance(): string {
  const dog = new Dog(fresh("rex"));
  dog.trick = fresh("sit");
  dog.friend = new Animal(fresh("tom"));
  const named: Named = dog;
  named.name = fresh("max");
  churn();
  return named.describe() + dog.friend!.describe() + (dog.friend instanceof Dog).toString() + (<Dog>named).trick;
}

class Early {
  first: i32 = Early.fill(this);
  second: string | null = null;
  static fill(early: Early): i32 {
    early.second = fresh("overwritten");
    return 1;
  }
}

export function initialiserOrder(): string {
  return (new Early().second === null).toString();
}

class Options {
  title: string = "untitled";
  inner: Options | null = null;
  sizes: f64[] = [];
}

export function objectLiterals(): string {
  const options: Options = { title: fresh("outer"), inner: { sizes: [1.5, <f64>churn()] } };
  churn();
  return options.title + options.inner!.title + options.inner!.sizes.toString();
}

class Wide {
  a0: v128 = i32x4.splat(1); a1: v128 = i32x4.splat(1); a2: v128 = i32x4.splat(1); a3: v128 = i32x4.splat(1);
  near: string = fresh("near");
  b0: v128 = i32x4.splat(1); b1: v128 = i32x4.splat(1); b2: v128 = i32x4.splat(1); b3: v128 = i32x4.splat(7);
  far: string = fresh("far");
}

export function wideObjects(): string {
  const wide = new Wide();
  churn();
  return wide.near + wide.far + i32x4.extract_lane(wide.b3, 2).toString();
}

function pair(first: string, second: string): string {
  return first + second;
}

function gather(head: string, ...rest: string[]): string {
  return head + rest.join("+");
}

function greet(name: string = fresh("nobody")): string {
  return "hello " + name;
}

export function argumentsAndCalls(): string {
  const makers: Array<(text: string) => string> = [fresh, (text) => pair(fresh("<"), text), greet];
  let text = pair(fresh("only live as an argument"), fresh("while this allocates"));
  for (let i = 0; i < makers.length; i++) text = pair(makers[i](text), makers[i](fresh("x")));
  return text + gather("a", fresh("b"), fresh("c")) + gather("d") + greet();
}

function nested(depth: i32): string {
  return depth == 0 ? "." : `(${fresh("l")}|${nested(depth - 1)}|${depth}${nested(depth - 1)})`;
}

export function templates(): string {
  const empty = "";
  return nested(3) + `${empty}${empty}${empty}` + `<${1.25}>` + `${true}${[1, 2]}!` + `a${fresh("b")}`;
}

const names = ["static", "strings"];
const numbers = [1, 2, 3];
const fixed: StaticArray<string> = ["x", "y"];
const alias = names;
@inline const INLINE_TABLE: StaticArray<u8> = [4, 5, 6];
@lazy const lazyNames = ["lazy"];
let label = "literal";
let unset: Animal | null = null;

class Registry {
  static latest: Animal | null = null;
  static readonly all: Animal[] = [];
}

export function moduleState(): string {
  names.push(fresh("heap"));
  names[0] = fresh("replaced");
  fixed[1] = fresh("fixed");
  lazyNames.push(fresh("late"));
  numbers.push(INLINE_TABLE[1]);
  label += fresh("!");
  Registry.all.push((Registry.latest = unset = new Animal(fresh("kept")))!);
  churn();
  return alias.join() + fixed.join() + lazyNames.join() + numbers.join() + label + Registry.latest!.name + Registry.all[0].name + unset!.name;
}

abstract class Source {
  abstract read(): i32;
}

class TableSource extends Source {
  read(): i32 {
    return declaredLater[1];
  }
}

// An override is compiled last, so it may use a literal whose declaration has not run yet.
const readEarly = (<Source>new TableSource()).read();
const declaredLater = [10, 20];

export function literalsExistFromTheStart(): string {
  return readEarly.toString();
}

export function strings(): string {
  const text = fresh("Straße,über,,");
  const parts = text.split(",").concat(text.split("")).concat("".split(",")).concat(text.split());
  churn();
  const bytes = String.UTF8.encode(text.toUpperCase());
  return parts.join("|") + String.UTF8.decode(bytes).toLowerCase().replaceAll("s", fresh("z")) +
    decodeURIComponent(encodeURIComponent(text)) + (0.1 + 0.2).toString() + new Date(86400000).toUTCString() +
    Symbol.keyFor(Symbol.for(fresh("symbol")))! + text.padStart(40, "ab").slice(3).repeat(2);
}

export function typedArrays(): string {
  const source = new Int32Array(20);
  for (let i = 0; i < source.length; i++) source[i] = (i * 7) % 11;
  const views = [
    source.subarray(2, 9),
    source.map((value) => value + churn()),
    source.filter((value) => churn() > 0 && value > 4),
    Int32Array.wrap(source.buffer.slice(8, 40), 4),
    source.slice(5).sort((a, b) => churn() * (a - b)),
  ];
  const data = new DataView(views[1].buffer);
  churn();
  return views.map<string>((view) => view.join()).join(";") + data.getInt32(4, true).toString();
}

class Key {}
class SubKey extends Key {}

export function objectKeys(): string {
  const keys: Key[] = [new Key(), new SubKey(), new SubKey()];
  const places = new Map<Key, i32>();
  for (let i = 0; i < keys.length; i++) places.set(keys[i], i);
  const seen = new Set<Named>();
  const dog = new Dog("dog");
  seen.add(dog);
  __collect();
  return `${places.get(keys[2])} ${places.get(keys[0])} ${places.has(new Key())} ${seen.has(dog)}`;
}
