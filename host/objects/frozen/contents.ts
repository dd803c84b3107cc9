// What each sort of object consists of, as far as freezing keeps it.

import { Kind } from "../../../assembly/objects/protocol.js";
import { InstanceHandle } from "../../bindings/instance-handle.js";
import { TYPED_ARRAY_NAMES, varietyOf } from "../copying/varieties.js";
import { refOf } from "../refs/ref.js";
import { Form } from "./format.js";

const ERROR_NAMES = ["EvalError", "RangeError", "ReferenceError", "SyntaxError", "TypeError", "URIError"];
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

/** Undefined if it cannot be frozen. */
export function formOf(object: object): Form | undefined {
  if (Array.isArray(object)) return Form.List;
  const prototype: object | null = Object.getPrototypeOf(object);
  if (prototype === Object.prototype || prototype === null) return Form.Record;
  if (ArrayBuffer.isView(object)) return Form.Binary;
  const ref = refOf(object);
  if (ref) return SHARED_FORMS[ref.kind];
  if (object instanceof InstanceHandle) return undefined;
  if (object instanceof Error) return Form.Error;
  return BUILT_IN.get(Object.prototype.toString.call(object).slice(8, -1));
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
    values.push(ERROR_NAMES.includes(name) ? name : "Error");
    for (const key of ERROR_KEYS) if (Object.hasOwn(object, key)) values.push(key, Reflect.get(object, key));
  }
  if (form === Form.Binary) {
    const isView = ArrayBuffer.isView(object);
    values.push(isView ? (TYPED_ARRAY_NAMES[varietyOf(object)] ?? "DataView") : "ArrayBuffer");
    values.push(isView ? object : new Uint8Array(object as ArrayBuffer));
  }
  return values;
}
