// Copies strings, buffers, typed arrays and arrays in and out of the heap.

import type { Shape, ValueType } from "../../abi/boundary.js";
import { mismatch, tagOf, withArticle, type Codec, type ObjectCodec } from "./codec.js";
import type { HeapAccess } from "./heap-access.js";
import { bulkViewOf } from "./scalars.js";

// The fields of typed arrays and of `Array`. Only `Array` has the last.
const BUFFER = 0;
const DATA_START = 4;
const BYTE_LENGTH = 8;
const LENGTH = 12;

const ARRAY_BUFFER_TYPE_ID = 1;
const UNITS_PER_CALL = 4096;

const readWord = (access: HeapAccess, address: number): number => access.dataUpTo(address + 4).getUint32(address, true);
const writeWord = (access: HeapAccess, address: number, word: number): void =>
  access.dataUpTo(address + 4).setUint32(address, word, true);
const bytesAt = (access: HeapAccess, start: number, count: number): Uint8Array =>
  new Uint8Array(access.dataUpTo(start + count).buffer, start, count);

function lengthOf(values: unknown, expected: string, place: string): number {
  const length = typeof values === "object" ? (values as ArrayLike<unknown>).length : undefined;
  if (length === undefined || !Number.isInteger(length) || length < 0) throw mismatch(expected, place, values);
  return length;
}

/** Frames a typed array or an `Array`, and then the object that holds its elements. */
function allocateView(
  access: HeapAccess,
  bytes: number,
  typeId: number,
  backingBytes: number,
  backingTypeId: number,
): [view: number, backing: number] {
  const view = access.allocate(bytes, typeId);
  const backing = access.allocate(backingBytes, backingTypeId);
  access.store(view + BUFFER, backing);
  // Any other backing moves, so no field may hold its address as a number.
  if (backingTypeId === ARRAY_BUFFER_TYPE_ID) writeWord(access, view + DATA_START, backing);
  writeWord(access, view + BYTE_LENGTH, backingBytes);
  return [view, backing];
}

/** Goes by code units, since TextDecoder would replace lone surrogates and rejects shared memory. */
export function stringCodec(access: HeapAccess, typeId: number): ObjectCodec {
  return {
    lift(object): string {
      const end = (object >>> 1) + (access.payloadBytesOf(object) >>> 1);
      const units = access.unitsUpTo(end * 2);
      let text = "";
      for (let start = object >>> 1; start < end; start += UNITS_PER_CALL) {
        text += Reflect.apply(
          String.fromCharCode,
          undefined,
          units.subarray(start, Math.min(start + UNITS_PER_CALL, end)),
        ) as string;
      }
      return text;
    },
    lower(text, place): number {
      if (typeof text !== "string") throw mismatch("a string", place, text);
      const object = access.allocate(text.length * 2, typeId);
      const units = access.unitsUpTo(object + text.length * 2);
      const start = object >>> 1;
      for (let index = 0; index < text.length; index++) units[start + index] = text.charCodeAt(index);
      return object;
    },
  };
}

export function bufferCodec(access: HeapAccess, typeId: number): ObjectCodec {
  return {
    lift: (object) => bytesAt(access, object, access.payloadBytesOf(object)).slice().buffer,
    lower(value, place): number {
      const isView = ArrayBuffer.isView(value);
      if (!isView && !tagOf(value).endsWith("ArrayBuffer")) throw mismatch("an ArrayBuffer", place, value);
      const source = isView
        ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
        : new Uint8Array(value as ArrayBuffer);
      const object = access.allocate(source.length, typeId);
      bytesAt(access, object, source.length).set(source);
      return object;
    },
  };
}

export function typedArrayCodec(
  access: HeapAccess,
  typeId: number,
  { bytes, view }: Shape & { kind: "typedArray" },
): ObjectCodec {
  const View = globalThis[view as "Uint8Array"];
  const expected = withArticle(view);
  const elementsAt = (start: number, byteLength: number): Uint8Array =>
    new View(access.dataUpTo(start + byteLength).buffer, start, byteLength / View.BYTES_PER_ELEMENT);
  return {
    // A framed typed array keeps its buffer alive and in place.
    lift: (object) => elementsAt(readWord(access, object + DATA_START), readWord(access, object + BYTE_LENGTH)).slice(),
    lower(values, place): number {
      const byteLength = lengthOf(values, expected, place) * View.BYTES_PER_ELEMENT;
      const [object, buffer] = allocateView(access, bytes, typeId, byteLength, ARRAY_BUFFER_TYPE_ID);
      elementsAt(buffer, byteLength).set(values as ArrayLike<number>);
      return object;
    },
  };
}

/** The elements of an array, which fill the payload of one framed object. */
export class Elements {
  private readonly Bulk: ReturnType<typeof bulkViewOf>;

  constructor(
    readonly access: HeapAccess,
    readonly codec: Codec,
    type: ValueType,
  ) {
    this.Bulk = bulkViewOf(type.name);
  }

  /** Racing threads can leave an array's length beyond its backing, so the payload's own size bounds it. */
  read(holder: number, length = Infinity): unknown[] {
    const { codec } = this;
    const count = Math.min(length, Math.floor(this.access.payloadBytesOf(holder) / codec.bytes));
    const values: unknown[] = [];
    for (let index = 0; index < count; index++) values.push(codec.read(holder + index * codec.bytes));
    return values;
  }

  write(holder: number, values: ArrayLike<unknown>, length: number, place: string): void {
    const { codec, Bulk } = this;
    if (Bulk)
      new Bulk(this.access.dataUpTo(holder + length * codec.bytes).buffer, holder, length).set(
        values as ArrayLike<number>,
      );
    else for (let index = 0; index < length; index++) codec.write(holder + index * codec.bytes, values[index], place);
  }
}

export function arrayCodec(
  elements: Elements,
  typeId: number,
  { bytes, backingTypeId }: Shape & { kind: "array" },
): ObjectCodec {
  const { access, codec } = elements;
  return {
    lift: (object) => elements.read(access.load(object + BUFFER), readWord(access, object + LENGTH)),
    lower(values, place): number {
      const length = lengthOf(values, "an array", place);
      const [object, backing] = allocateView(access, bytes, typeId, length * codec.bytes, backingTypeId);
      writeWord(access, object + LENGTH, length);
      elements.write(backing, values as ArrayLike<unknown>, length, place);
      return object;
    },
  };
}

export function staticArrayCodec(elements: Elements, typeId: number): ObjectCodec {
  return {
    lift: (object) => elements.read(object),
    lower(values, place): number {
      const length = lengthOf(values, "an array", place);
      const object = elements.access.allocate(length * elements.codec.bytes, typeId);
      elements.write(object, values as ArrayLike<unknown>, length, place);
      return object;
    },
  };
}
