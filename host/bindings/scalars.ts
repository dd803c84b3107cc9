// Codecs for numbers, booleans and host references. They coerce as asc's bindings do.

import { unchanged, type Codec } from "./codec.js";
import type { HeapAccess } from "./heap-access.js";

interface Scalar extends Partial<Pick<Codec, "lift" | "lower">> {
  bytes: number;
  /** A typed array whose `set` stores many at once, coercing as `lower` and `set` would. */
  bulk?: new (buffer: ArrayBufferLike, offset: number, length: number) => { set(values: ArrayLike<number>): void };
  get(data: DataView, address: number): unknown;
  set(data: DataView, address: number, value: never): void;
}

const I32: Scalar = {
  bytes: 4,
  bulk: Int32Array,
  get: (data, at) => data.getInt32(at, true),
  set: (data, at, value) => data.setInt32(at, value, true),
};
const U32: Scalar = { ...I32, get: (data, at) => data.getUint32(at, true), lift: (raw) => (raw as number) >>> 0 };
const I16: Scalar = {
  bytes: 2,
  bulk: Int16Array,
  get: (data, at) => data.getInt16(at, true),
  set: (data, at, value) => data.setInt16(at, value, true),
};
const I8: Scalar = {
  bytes: 1,
  bulk: Int8Array,
  get: (data, at) => data.getInt8(at),
  set: (data, at, value) => data.setInt8(at, value),
};
const I64: Scalar = {
  bytes: 8,
  get: (data, at) => data.getBigInt64(at, true),
  set: (data, at, value) => data.setBigInt64(at, value, true),
  lower: (value) => value || 0n,
};

const SCALARS: Record<string, Scalar | undefined> = {
  i8: I8,
  u8: { ...I8, get: (data, at) => data.getUint8(at) },
  i16: I16,
  u16: { ...I16, get: (data, at) => data.getUint16(at, true) },
  i32: I32,
  isize: I32,
  u32: U32,
  usize: U32,
  i64: I64,
  u64: { ...I64, get: (data, at) => data.getBigUint64(at, true), lift: (raw) => BigInt.asUintN(64, raw as bigint) },
  f32: {
    bytes: 4,
    bulk: Float32Array,
    get: (data, at) => data.getFloat32(at, true),
    set: (data, at, value) => data.setFloat32(at, value, true),
  },
  f64: {
    bytes: 8,
    bulk: Float64Array,
    get: (data, at) => data.getFloat64(at, true),
    set: (data, at, value) => data.setFloat64(at, value, true),
  },
  bool: {
    bytes: 1,
    get: (data, at) => data.getUint8(at) !== 0,
    set: I8.set,
    lift: (raw) => raw !== 0,
    lower: (value) => (value ? 1 : 0),
  },
};

export const bulkViewOf = (typeName: string): Scalar["bulk"] => SCALARS[typeName]?.bulk;

/** `void`, `externref` and `v128`: as arguments and results, they are the engine's business. */
function opaqueCodec(typeName: string): Codec {
  const refuse = (): never => {
    throw new TypeError(`A field or an element of type ${typeName} cannot be passed to or from JavaScript.`);
  };
  return { bytes: 1, lift: unchanged, lower: unchanged, read: refuse, write: refuse };
}

export function scalarCodec(access: HeapAccess, typeName: string): Codec {
  const scalar = SCALARS[typeName];
  if (!scalar) return opaqueCodec(typeName);
  const { bytes, get, set, lift = unchanged, lower = unchanged } = scalar;
  return {
    bytes,
    lift,
    lower,
    read: (address) => get(access.dataUpTo(address + bytes), address),
    write: (address, value, place) => set(access.dataUpTo(address + bytes), address, lower(value, place) as never),
  };
}
