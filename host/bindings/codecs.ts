// Builds the codec for each type of one program on one thread, and has those for class instances.

import {
  crossesAsHandle,
  shortName,
  type Boundary,
  type Field,
  type Shape,
  type ValueType,
} from "../../abi/boundary.js";
import { SLOT_BYTES } from "../../assembly/layout/heap.js";
import type { BoundMutator } from "./bound-mutator.js";
import { mismatch, withArticle, unchanged, type Codec, type ObjectCodec } from "./codec.js";
import type { HeapAccess } from "./heap-access.js";
import { HandleTable, InstanceHandle, slotArgument, type Accepted } from "./instance-handle.js";
import { scalarCodec } from "./scalars.js";
import { Elements, arrayCodec, bufferCodec, staticArrayCodec, stringCodec, typedArrayCodec } from "./sequences.js";

/** Adds null, and slots, to the codec of a class. That one is asked for late, since a class may contain itself. */
function referenceCodec(access: HeapAccess, nullable: boolean, makeObjectCodec: () => ObjectCodec): Codec {
  let objects: ObjectCodec | undefined;
  const lift = (raw: number): unknown => (raw ? (objects ??= makeObjectCodec()).lift(raw >>> 0) : null);
  const lower = (value: unknown, place: string): number => {
    if (value !== null && value !== undefined) return (objects ??= makeObjectCodec()).lower(value, place);
    if (!nullable) throw new TypeError("value must not be null");
    return 0;
  };
  return {
    bytes: SLOT_BYTES,
    lift,
    lower,
    read(slot): unknown {
      const { frameTop } = access;
      const value = lift(access.load(slot));
      access.dropFrames(frameTop);
      return value;
    },
    write(slot, value, place): void {
      const { frameTop } = access;
      access.store(slot, lower(value, place));
      access.dropFrames(frameTop);
    },
  };
}

/** For one handle to a `Thread`. */
export interface ThreadCodec {
  /** Frames the object, and returns its address. */
  frame(): number;
  /** Absent for a `Thread<void>`. */
  result?: Codec;
}

export class Codecs {
  /** Absent if no class of the program crosses as a handle. */
  readonly handles?: HandleTable;
  private readonly access: HeapAccess;
  private readonly objectCodecs = new Map<number, ObjectCodec>();
  private readonly accepted = new Map<number, Accepted>();

  constructor(
    mutator: BoundMutator,
    private readonly boundary: Boundary,
  ) {
    this.access = mutator.access;
    if (boundary.handleBlockTypeId !== undefined) this.handles = new HandleTable(mutator, boundary.handleBlockTypeId);
  }

  of({ name, typeId, nullable }: ValueType): Codec {
    if (typeId === undefined) return scalarCodec(this.access, name);
    return referenceCodec(this.access, nullable ?? false, () => {
      if (!this.objectCodecs.has(typeId)) this.objectCodecs.set(typeId, this.makeObjectCodec(typeId));
      return this.objectCodecs.get(typeId)!;
    });
  }

  /**
   * How an export's argument is lowered. For a handle, that frames nothing and calls no Wasm. But copying another
   * argument may release the handles that nothing else holds, so among copies it is framed.
   */
  lowerArgument(type: ValueType, place: string, isAmongCopies: boolean): (value: unknown) => unknown {
    const { lower } = this.of(type);
    if (lower === unchanged) return unchanged;
    if (isAmongCopies || !crossesAsHandle(this.boundary, type)) return (value) => lower(value, place);
    const [handles, accepted] = [this.handles!, this.acceptedFor(type.typeId!)];
    // The codec is left with null, and with saying what is wrong.
    return (value) => slotArgument(value, handles, accepted) || lower(value, place);
  }

  /** Undefined for anything but a handle to a `Thread`. */
  threadOf(handle: unknown): ThreadCodec | undefined {
    const { handles } = this;
    if (!handles || !(handle instanceof InstanceHandle)) return undefined;
    const shape = this.boundary.shapes[handles.typeIdOf(handle)] as Shape | undefined;
    const result = shape?.kind === "instance" ? shape.result : undefined;
    return (
      result && { frame: () => handles.unwrap(handle), result: result.name === "void" ? undefined : this.of(result) }
    );
  }

  private acceptedFor(typeId: number): Accepted {
    let accepted = this.accepted.get(typeId);
    if (!accepted) {
      this.accepted.set(typeId, (accepted = new Uint8Array(this.boundary.typeNames.length)));
      for (const subtype of (this.boundary.shapes[typeId] as { subtypes: number[] }).subtypes) accepted[subtype] = 1;
    }
    return accepted;
  }

  private makeObjectCodec(typeId: number): ObjectCodec {
    const { access } = this;
    const shape = this.boundary.shapes[typeId];
    switch (shape.kind) {
      case "string":
        return stringCodec(access, typeId);
      case "buffer":
        return bufferCodec(access, typeId);
      case "typedArray":
        return typedArrayCodec(access, typeId, shape);
      case "array":
        return arrayCodec(new Elements(access, this.of(shape.element), shape.element), typeId, shape);
      case "staticArray":
        return staticArrayCodec(new Elements(access, this.of(shape.element), shape.element), typeId);
      case "record":
        return this.recordCodec(typeId, shape.bytes, shape.fields, this.instanceCodec(typeId));
      case "instance":
        return this.instanceCodec(typeId);
    }
  }

  /** A subclass of a plain class crosses as a handle, so a handle is accepted here too. */
  private recordCodec(typeId: number, bytes: number, declared: Field[], asInstance: ObjectCodec): ObjectCodec {
    const className = this.nameOf(typeId);
    const fields = declared.map(({ name, offset, type }) => ({
      name,
      offset,
      codec: this.of(type),
      place: `field ${name} of ${className}`,
    }));
    return {
      lift(object): object {
        const record: Record<string, unknown> = {};
        for (const { name, offset, codec } of fields) record[name] = codec.read(object + offset);
        return record;
      },
      lower: (record, outerPlace): number => {
        if (record instanceof InstanceHandle) return asInstance.lower(record, outerPlace);
        if (typeof record !== "object") throw mismatch(`an object with the fields of ${className}`, outerPlace, record);
        const object = this.access.allocate(bytes, typeId);
        for (const { name, offset, codec, place } of fields)
          codec.write(object + offset, (record as Record<string, unknown>)[name], place);
        return object;
      },
    };
  }

  private instanceCodec(typeId: number): ObjectCodec {
    const { handles } = this;
    const accepted = this.acceptedFor(typeId);
    const handleTo = (id: number): string => `a handle to ${withArticle(this.nameOf(id))}`;
    return {
      lift: (object) => handles!.wrap(object),
      lower(handle, place): number {
        if (!handles || !(handle instanceof InstanceHandle)) throw mismatch(handleTo(typeId), place, handle);
        const actual = handles.typeIdOf(handle);
        if (!accepted[actual]) throw mismatch(handleTo(typeId), place, handle, handleTo(actual));
        return handles.unwrap(handle);
      },
    };
  }

  private nameOf(typeId: number): string {
    return shortName(this.boundary.typeNames[typeId]);
  }
}
