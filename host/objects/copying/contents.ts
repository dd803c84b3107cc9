// What each sort of object consists of, as far as copying keeps it. It follows `structuredClone`.

import { Form } from "../../../assembly/objects/formats/chunks.js";
import { Kind } from "../../../assembly/objects/protocol.js";
import { InstanceHandle } from "../../bindings/instance-handle.js";
import { refOf, type Oddities } from "../refs/ref.js";
import { TYPED_ARRAY_NAMES, bytesUnder, varietyOf } from "./varieties.js";

export { Form };

/** Saved files have these places, so only add to the end. */
export const ERROR_NAMES = [
  "Error",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SyntaxError",
  "TypeError",
  "URIError",
];
export const BINARY_NAMES = [...TYPED_ARRAY_NAMES, "ArrayBuffer"];
const ERROR_KEYS = ["stack", "message", "cause"];

const SHARED_FORMS: Partial<Record<Kind, Form>> = {
  [Kind.Record]: Form.Record,
  [Kind.Struct]: Form.Record,
  [Kind.List]: Form.List,
  [Kind.Map]: Form.Map,
  [Kind.Set]: Form.Set,
  [Kind.Date]: Form.Date,
};

const BUILT_IN = new Map<unknown, Form>([
  ["Object", Form.Record],
  ["Map", Form.Map],
  ["Set", Form.Set],
  ["Date", Form.Date],
  ["RegExp", Form.RegExp],
  ["Error", Form.Error],
  ["ArrayBuffer", Form.Binary],
  ...["Number", "String", "Boolean", "BigInt"].map((name): [string, Form] => [name, Form.Boxed]),
]);

/** A built-in class, of any realm, has a tag that cannot be written. A program's own is a getter or a field. */
function builtInTagOf(object: object): string {
  for (let holder: object | null = object; holder; holder = Object.getPrototypeOf(holder)) {
    const { writable, value } = Object.getOwnPropertyDescriptor(holder, Symbol.toStringTag) ?? {};
    if (writable === false) return value as string;
  }
  return object instanceof Date ? "Date" : object instanceof RegExp ? "RegExp" : "Object";
}

/** Undefined if it cannot be copied. */
export function formOf(object: object): Form | undefined {
  if (Array.isArray(object)) return Form.List;
  const prototype: object | null = Object.getPrototypeOf(object);
  if (prototype === Object.prototype || prototype === null) return Form.Record;
  if (ArrayBuffer.isView(object)) return Form.Binary;
  const ref = refOf(object);
  if (ref) return SHARED_FORMS[ref.kind];
  if (object instanceof InstanceHandle) return undefined;
  if (object instanceof Error) return Form.Error;
  if (Symbol.toStringTag in object) return BUILT_IN.get(builtInTagOf(object));
  const tag = Object.prototype.toString.call(object);
  return tag === "[object Object]" ? Form.Record : BUILT_IN.get(tag.slice(8, -1));
}

export function keyedValuesOf(array: unknown[], { indices, names }: Oddities): unknown[] {
  const values: unknown[] = [array.length];
  if (indices) for (const index of indices) values.push(index, array[index]);
  else Array.prototype.forEach.call(array, (value, index) => values.push(index, value));
  for (const name of names) values.push(name, Reflect.get(array, name));
  return values;
}

/** A DOMException inherits its name and message. Its copy has them as hidden properties. */
function keysOfError(error: object): string[] {
  if (builtInTagOf(error) === "DOMException") return ["stack", "message", "name"];
  const keys = ERROR_KEYS.filter((key) => Object.hasOwn(error, key));
  return Object.getOwnPropertyDescriptor(error, "name")?.enumerable === false ? [...keys, "name"] : keys;
}

/** The values of anything but a record or a list. */
export function valuesOf(object: object, form: Form): unknown[] {
  const values: unknown[] = [];
  if (form === Form.Map) (object as Map<unknown, unknown>).forEach((value, key) => values.push(key, value));
  if (form === Form.Set) (object as Set<unknown>).forEach((key) => values.push(key));
  if (form === Form.Date) values.push((object as Date).getTime());
  if (form === Form.Boxed) values.push(object.valueOf());
  if (form === Form.RegExp) values.push((object as RegExp).source, (object as RegExp).flags);
  if (form === Form.Error) {
    const { name } = object as Error;
    values.push(Math.max(ERROR_NAMES.indexOf(name), 0));
    for (const key of keysOfError(object)) values.push(key, Reflect.get(object, key));
  }
  if (form === Form.Binary) {
    const isView = ArrayBuffer.isView(object);
    values.push(isView ? varietyOf(object) : TYPED_ARRAY_NAMES.length);
    if (isView) values.push(refOf(object) ? bytesUnder(object) : object);
    else values.push(new Uint8Array(object as ArrayBuffer));
  }
  return values;
}
