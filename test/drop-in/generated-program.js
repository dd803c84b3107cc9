// Writes a random, well-typed AssemblyScript program that mixes the language's ways of holding a reference.

import { randomSource } from "../containers/random.js";

const PRELUDE = `
interface Named { label: string; show(depth: i32): string; }
class Base implements Named {
  static last: Base | null = null;
  link: Base | null = null;
  constructor(public label: string) { Base.last = this; }
  get loud(): string { return this.label + "!"; }
  set loud(text: string) { this.label = cut(text); }
  show(depth: i32): string { return depth && this.link ? this.label + ">" + this.link!.show(depth - 1) : this.label; }
  @operator("+") plus(other: Base): Base { const sum = new Base(cut(this.label + other.label)); sum.link = other; return sum; }
}
class Wide extends Base {
  lanes: v128 = i32x4.splat(churn());
  items: Base[] = [];
  constructor(label: string, public extra: string = "extra" + churn().toString()) { super(label); }
  show(depth: i32): string { return \`\${super.show(depth)}[\${this.extra}\${i32x4.extract_lane(this.lanes, 3)}:\${this.items.length}]\`; }
}
class Box<T> extends Base {
  constructor(public content: T) { super("box"); }
  swap(next: T): T { const earlier = this.content; this.content = next; return earlier; }
}
class Options { title: string = "none"; owner: Base | null = null; }
let ticks = 0;
function churn(): i32 {
  for (let i = 0; i < 40; i++) new StaticArray<u8>(200);
  if (++ticks % 16 == 0) __collect();
  return ticks % 97;
}
function cut(text: string): string { return text.length > 40 ? text.slice(-25) : text; }
function second<T>(first: Object, value: T, after: i32): T { return value; }
function joined(...texts: string[]): string { return texts.join("-"); }
function titled(options: Options): string { churn(); return options.title + options.owner!.label; }
function orFirst(object: Base | null): Base { return object ? object : literal[0]; }
function unboxed(object: Base): string { return object instanceof Box<string> ? (<Box<string>>object).swap("empty") : object.label; }
function named(value: Named): string { return value.show(2); }
const literal: Base[] = [new Base("first")];
const fixed: StaticArray<string> = ["p", "q", "r"];
const byName = new Map<string, Base>();
const seen = new Set<Base>();
const makers: Array<(text: string) => Base> = [(text) => new Base(text), (text) => new Wide(text), (text) => new Box<string>(text)];
let shared: Base = literal[0];
`;

export function generateProgram(seed, functionCount) {
  const below = randomSource(seed);
  const pick = (choices) => choices[below(choices.length)]();

  const number = (d) =>
    pick([
      () => `${below(9)}`,
      () => "churn()",
      ...(d > 0 ? [() => `${text(d - 1)}.length`, () => `${list(d - 1)}.length`] : []),
    ]);
  const test = (d) =>
    pick([
      () => `(${number(d)} & 1)`,
      () => `${object(d)} instanceof Wide`,
      () => `seen.has(${object(d)})`,
      () => `(${object(d)} == ${object(d)} || ${text(d)} < ${text(d)})`,
      () => `byName.has(${text(d)})`,
    ]);
  const text = (d) =>
    d <= 0
      ? pick([() => "s", () => "t", () => `"${below(99)}"`, () => `fixed[${below(3)}]`, () => "churn().toString()"])
      : pick([
          () => `cut(${text(d - 1)} + ${text(d - 1)})`,
          () => `cut(\`\${${text(d - 1)}}/\${${number(d - 1)}}/\${${text(d - 1)}}\`)`,
          () => `${object(d - 1)}.${pick([() => "label", () => "loud", () => "show(2)"])}`,
          () => `(${test(d - 1)} ? ${text(d - 1)} : ${text(d - 1)})`,
          () => `cut(joined(${text(d - 1)}, ${text(d - 1)}))`,
          () => `cut(titled({ title: ${text(d - 1)}, owner: ${object(d - 1)} }))`,
          () => `second<string>(${object(d - 1)}, ${text(d - 1)}, ${number(d - 1)})`,
          () => `${pick([() => "unboxed", () => "named"])}(${object(d - 1)})`,
          () => `cut(${list(d - 1)}.map<string>((each) => each.show(churn() & 1)).join())`,
          () => `(t = ${text(d - 1)})`,
        ]);
  const object = (d) =>
    d <= 0
      ? pick([() => "a", () => "b", () => "shared", () => "orFirst(Base.last)", () => "literal.at(-1)"])
      : pick([
          () => `(<Base>new ${pick([() => "Base", () => "Wide", () => "Box<string>"])}(${text(d - 1)}))`,
          () => `(<Base>new Box<Base[]>(${list(d - 1)}))`,
          () => `makers[${number(d - 1)} % 3](${text(d - 1)})`,
          () => `(${object(d - 1)} + ${object(d - 1)})`,
          () => `orFirst(${object(d - 1)}.link)`,
          // Without the cast, asc gives a conditional the type that its context wants, which may be nullable.
          () => `(<Base>(${test(d - 1)} ? ${object(d - 1)} : ${object(d - 1)}))`,
          () => `${list(d - 1)}.at(${-below(2)})`,
          () => `(${pick([() => "b", () => "shared"])} = ${object(d - 1)})`,
        ]);
  const list = (d) =>
    d <= 0
      ? pick([() => "list", () => "literal.slice(-4)"])
      : pick([
          () => `(<Base[]>[${object(d - 1)}, ${object(d - 1)}])`,
          () => `${list(d - 1)}.concat(${list(d - 1)}).slice(-5)`,
          () => `${list(d - 1)}.slice().reverse()`,
          () => `(<Base[][]>[${list(d - 1)}, ${list(d - 1)}]).flat().slice(-5)`,
        ]);

  const block = (d) => `{ ${statement(d)} ${statement(d)} }`;
  const statement = (d) =>
    pick([
      () => `${pick([() => "s", () => `fixed[${below(3)}]`])} = cut(${text(3)});`,
      () => `a = ${object(3)};`,
      () => `list = ${list(2)};`,
      () => `orFirst(${object(1)}).link = ${object(2)};`,
      () => `a.loud = ${text(2)};`,
      () => `literal.push(${object(2)});`,
      () => `byName.set(${text(1)}, ${object(2)}); seen.add(${object(1)});`,
      ...(d <= 0
        ? []
        : [
            () => `if (${test(1)}) ${block(d - 1)} else ${block(d - 1)}`,
            () => `for (let i = 0; i < 4; i++) { if (${test(0)}) continue; ${block(d - 1)} if (${test(1)}) break; }`,
            () =>
              `switch (${number(1)} % 3) { case 0: ${block(d - 1)} case 1: ${block(d - 1)} break; default: ${block(d - 1)} }`,
          ]),
    ]);

  const functions = Array.from(
    { length: functionCount },
    (_, index) => `export function case${index}(): string {
  let s = "s", t = churn().toString(), a = new Base("a"), b = shared, list = [a, b];
  ${Array.from({ length: 5 }, () => statement(2)).join("\n  ")}
  return joined(s, t, a.show(4), b.show(4), list.at(-1).show(1), fixed.join(), byName.keys().slice(-3).join(), seen.size.toString());
}`,
  );
  return [PRELUDE, ...functions].join("\n");
}
