// Compare-exchange on a property, an element, a Map entry or a struct's field.

import { Constant, Kind } from "../../assembly/objects/protocol.js";
import { asKey } from "./facades/collections.js";
import { isComparable } from "./facades/entries.js";
import { toIndex } from "./copying/arrays.js";
import { stringKey } from "./facades/proxy.js";
import type { ObjectRuntime, TapeWriter } from "./refs/object-runtime.js";
import { refOf } from "./refs/ref.js";
import { fieldOf } from "./facades/struct.js";

export function compareExchange(
  runtime: ObjectRuntime,
  target: object,
  key: unknown,
  expected: unknown,
  replacement: unknown,
): unknown {
  const ref = refOf(target);
  if (ref?.runtime !== runtime || ![Kind.Record, Kind.List, Kind.Map, Kind.Struct].includes(ref.kind)) {
    throw new TypeError(
      "compareExchange needs an object, array, Map or struct of this heap. For a typed array, use Atomics.",
    );
  }
  const name = ref.kind === Kind.Map ? asKey(key) : stringKey(typeof key === "symbol" ? key : String(key));
  const describe = (encoder: TapeWriter): void => {
    if (ref.kind === Kind.Record || ref.kind === Kind.Map) encoder.value(name, "key");
    // Nothing that is stored equals this word.
    if (isComparable(ref, expected)) encoder.value(expected);
    else encoder.tape.word(Constant.Stale);
    encoder.value(replacement, name);
  };

  ref.shareRestriction();
  runtime.prepareToReceive();
  if (ref.kind === Kind.List) {
    const index = toIndex(name as string);
    if (index < 0) throw new TypeError(`${JSON.stringify(name)} is not an array index.`);
    return runtime.receive(runtime.write(describe, (wasm) => wasm.exchangeElement(ref.handle, index)));
  }
  if (ref.kind !== Kind.Struct)
    return runtime.receive(runtime.write(describe, (wasm) => wasm.exchangeEntry(ref.handle)));

  const { type, place, check } = fieldOf(target, name as string);
  const checked = check(replacement);
  if (type === "any" || type === "string")
    return runtime.receive(runtime.write(describe, (wasm) => wasm.exchangeMember(ref.handle, place, 1)));
  if (typeof expected !== typeof replacement) return Reflect.get(target, name as string);
  const found = runtime.call((wasm) => wasm.exchangeCell(ref.handle, place, Number(expected), checked as number));
  return type === "boolean" ? found !== 0 : found;
}
