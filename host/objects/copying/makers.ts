// Makes plain objects with given keys. An engine is several times quicker at that in code that names the keys, and
// lays the objects out better, so such code is compiled for the shapes that matter, where a policy allows it.

/** Gives a record's values, in order. */
export interface ValueSource {
  /** Learns of the record before its values, which may lead back to it. */
  start?(record: object): void;
  value(): unknown;
}

type Maker = new (source: ValueSource) => object;

/** The first shapes are compiled at once, so that all their objects look alike to the engine. */
let eagerLeft = 256;
const USES_BEFORE_COMPILING = 16;
let mayCompile = true;

/** Assignment would call an inherited setter, such as `__proto__`, or fail where the built-ins are frozen. */
export function setOwn(target: object, key: string, value: unknown): void {
  if (!(key in Object.prototype)) (target as Record<string, unknown>)[key] = value;
  else Object.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
}

/** Undefined where a policy forbids compiling. */
export function evaluate<Result>(expression: string): Result | undefined {
  try {
    return mayCompile ? (new Function(`"use strict"; return (${expression});`)() as Result) : undefined;
  } catch (error) {
    if (error instanceof RangeError) throw error;
    mayCompile = false;
    return undefined;
  }
}

function compile(keys: readonly string[]): Maker | undefined {
  if (keys.some((key) => key in Object.prototype)) return undefined;
  const body = keys.map((key) => `this[${JSON.stringify(key)}] = source.value();`).join("\n");
  // Unlike a literal, a constructor leaves room in its objects for a field that is added straight afterwards.
  const maker = evaluate<Maker>(`function (source) {\nsource.start?.(this);\n${body}\n}`);
  if (maker) maker.prototype = Object.prototype;
  return maker;
}

export class RecordMaker {
  private compiled: Maker | undefined = undefined;
  private untilCompiled = eagerLeft > 0 ? (eagerLeft--, 1) : USES_BEFORE_COMPILING;

  constructor(readonly keys: readonly string[]) {}

  make(source: ValueSource): object {
    return this.compiled ? new this.compiled(source) : this.makeSlowly(source);
  }

  private makeSlowly(source: ValueSource): object {
    if (--this.untilCompiled === 0) this.compiled = compile(this.keys);
    if (this.compiled) return new this.compiled(source);
    const record = {};
    source.start?.(record);
    for (const key of this.keys) setOwn(record, key, source.value());
    return record;
  }
}

const MOST_MAKERS = 8192;
const makers = new Map<string, RecordMaker>();

/** `keys` is an array, as JSON. */
export function makerFor(keys: string): RecordMaker {
  let maker = makers.get(keys);
  if (maker) return maker;
  if (makers.size === MOST_MAKERS) makers.clear();
  makers.set(keys, (maker = new RecordMaker(JSON.parse(keys) as string[])));
  return maker;
}
