// The inlined fast paths: loading a reference, storing one, and allocating.

import binaryen from "assemblyscript/binaryen";
import {
  GRANULE_BYTES,
  HEADER_BYTES,
  MARKING_FLAG,
  OWN_BUFFER_POINTS,
  PAGE_BYTES,
  PAGE_SHIFT,
  POINT_BYTES,
  POINT_SHIFT,
  SLOT_BYTES,
  SMALL_INTEGER,
  SMALL_LIMIT,
  SPACE_TABLE,
  TAG_MASK,
  TAG_TABLE,
  THREAD_BUMP,
  THREAD_BUMP_LIMIT,
  TYPE_HASHED,
  TYPE_ID_MASK,
  TYPE_RAW_BUFFER,
  WILL_OVERWRITE,
  YOUNG,
} from "../../../assembly/layout/heap.js";
import type { TypeLayout } from "../../../abi/manifest.js";
import type { Expression } from "../../ir/binaryen-api.js";
import type { Operand, Runtime } from "./runtime.js";

/** An evaluated operand of a marker. */
export interface Argument {
  readonly get: Operand;
  readonly constant?: number;
  /** Known to be a small integer. */
  readonly isInteger?: boolean;
}

export interface Slot {
  readonly base: Operand;
  /** Goes into the instruction's immediate. */
  readonly offset: number;
}

const pointOf = (pointAndType: number): number => (pointAndType & ~WILL_OVERWRITE) >>> POINT_SHIFT;

/** The largest payload of the type that is bump allocated inline, or -1 if none is. */
export function inlineSizeLimit(types: readonly TypeLayout[], pointAndType: number | undefined): number {
  if (pointAndType === undefined || pointOf(pointAndType) > OWN_BUFFER_POINTS) return -1;
  const layout = types[pointAndType & TYPE_ID_MASK];
  if (!layout || layout.flags & TYPE_RAW_BUFFER) return -1;
  return SMALL_LIMIT - HEADER_BYTES - (layout.flags & TYPE_HASHED);
}

interface BumpLimits {
  readonly sizeLimit: number;
  /** The slow path reports a size that does not cover the references. */
  readonly leastSize: number;
  readonly point: number;
}

/** Undefined if the allocation always takes the slow path. */
function bumpLimits(
  types: readonly TypeLayout[],
  size: number | undefined,
  pointAndType: number | undefined,
): BumpLimits | undefined {
  const sizeLimit = inlineSizeLimit(types, pointAndType);
  if (pointAndType === undefined || sizeLimit < 0 || (size ?? 0) >>> 0 > sizeLimit) return undefined;
  const leastSize = types[pointAndType & TYPE_ID_MASK].references.reduce(
    (end, offset) => Math.max(end, offset + SLOT_BYTES),
    0,
  );
  return (size ?? sizeLimit) < leastSize ? undefined : { sizeLimit, leastSize, point: pointOf(pointAndType) };
}

/** The shared fast path knows only the thread's own buffer, and checks no least size. */
export function canShareAllocation(
  types: readonly TypeLayout[],
  size: number | undefined,
  pointAndType: number | undefined,
): boolean {
  const limits = bumpLimits(types, size, pointAndType);
  return limits?.point === 0 && (size !== undefined || limits.leastSize === 0);
}

/** A constant is null, static data or a small integer. None of these has a tag. */
function mayBeInHeap({ constant, isInteger }: Argument): boolean {
  return constant === undefined && !isInteger;
}

export class Barriers {
  private readonly module: binaryen.Module;
  private readonly i32: binaryen.Module["i32"];

  constructor(
    private readonly runtime: Runtime,
    private readonly addLocal: () => number,
  ) {
    this.module = runtime.module;
    this.i32 = runtime.module.i32;
  }

  fieldSlot(holder: Operand, offset: Argument): Slot {
    // An immediate does not wrap around, but with a small offset only addresses in the empty page 0 would.
    if (offset.constant !== undefined && offset.constant >>> 0 < PAGE_BYTES)
      return { base: holder, offset: offset.constant };
    return { base: () => this.i32.add(holder(), offset.get()), offset: 0 };
  }

  /** The stored word, tag and all. It is zero exactly if the reference is null. */
  loadStored({ base, offset }: Slot): Expression {
    return this.i32.load(offset, 4, base());
  }

  load(slot: Slot, isMixed: boolean, heal: (slot: Expression, stored: Expression) => Expression): Expression {
    const { module, i32 } = this;
    const local = this.addLocal();
    const stored = this.getter(local);
    const isStale = i32.ne(this.pageByte(TAG_TABLE, stored()), i32.and(stored(), i32.const(TAG_MASK)));
    const address = module.if(isStale, heal(this.addressOf(slot), stored()), i32.and(stored(), i32.const(~TAG_MASK)));
    const value = isMixed ? module.if(i32.and(stored(), i32.const(SMALL_INTEGER)), stored(), address) : address;
    return module.block(null, [module.local.set(local, this.loadStored(slot)), value], binaryen.i32);
  }

  /** Expands once for a small integer and once for a reference. */
  byKind(value: Argument, expand: (value: Argument) => Expression): Expression {
    const { i32 } = this;
    return this.module.if(
      i32.and(value.get(), i32.const(SMALL_INTEGER)),
      expand({ ...value, isInteger: true }),
      expand(value),
    );
  }

  storeTagged({ base, offset }: Slot, reference: Argument): Expression {
    const { i32 } = this;
    if (!mayBeInHeap(reference)) return i32.store(offset, 4, base(), reference.get());
    const tag = i32.and(this.pageByte(TAG_TABLE, reference.get()), i32.const(TAG_MASK));
    return i32.store(offset, 4, base(), i32.or(reference.get(), tag));
  }

  store(
    slot: Slot,
    reference: Argument,
    slowStore: (slot: Expression, reference: Expression) => Expression,
  ): Expression {
    const { i32 } = this;
    let needsCollector = i32.load(0, 4, i32.const(MARKING_FLAG));
    if (mayBeInHeap(reference)) {
      const holderIsOld = i32.shr_u(this.pageByte(SPACE_TABLE, this.addressOf(slot)), i32.const(1));
      const isOldToYoung = i32.and(i32.and(holderIsOld, this.pageByte(SPACE_TABLE, reference.get())), i32.const(YOUNG));
      needsCollector = i32.or(needsCollector, isOldToYoung);
    }
    return this.module.if(
      needsCollector,
      slowStore(this.addressOf(slot), reference.get()),
      this.storeTagged(slot, reference),
    );
  }

  allocate(types: readonly TypeLayout[], size: Argument, type: Argument, slowPath: Expression): Expression {
    const limits = bumpLimits(types, size.constant, type.constant);
    if (!limits) return slowPath;
    const typeId = (type.constant as number) & TYPE_ID_MASK;
    return this.bump(size, { constant: typeId, get: () => this.i32.const(typeId) }, limits, slowPath);
  }

  bump(
    size: Argument,
    typeId: Argument,
    { sizeLimit, leastSize, point }: BumpLimits,
    slowPath: Expression,
  ): Expression {
    const { module, i32, runtime } = this;
    const buffer = (): Expression =>
      point ? i32.sub(runtime.address("roots"), i32.const(point * POINT_BYTES)) : runtime.address("thread");
    const [objectLocal, nextLocal] = [this.addLocal(), this.addLocal()];
    const [object, next] = [this.getter(objectLocal), this.getter(nextLocal)];
    const header = (): Expression => i32.sub(object(), i32.const(HEADER_BYTES));
    const padding = SMALL_LIMIT - sizeLimit + GRANULE_BYTES - 1;
    let fits = i32.le_u(next(), i32.load(THREAD_BUMP_LIMIT, 4, buffer()));
    let footprint: Expression;
    let writeHeader: Expression[];
    if (size.constant === undefined) {
      footprint = i32.and(i32.add(size.get(), i32.const(padding)), i32.const(-GRANULE_BYTES));
      fits = i32.and(fits, i32.le_u(size.get(), i32.const(sizeLimit)));
      if (leastSize > 0) fits = i32.and(fits, i32.ge_u(size.get(), i32.const(leastSize)));
      writeHeader = [i32.store(0, 4, header(), typeId.get()), i32.store(4, 4, header(), size.get())];
    } else {
      footprint = i32.const((size.constant + padding) & -GRANULE_BYTES);
      const words = (BigInt(size.constant) << 32n) | BigInt(typeId.constant as number);
      writeHeader = [module.i64.store(0, 8, header(), module.i64.const(words))];
    }
    const fastPath = module.block(
      null,
      [i32.store(THREAD_BUMP, 4, buffer(), next()), ...writeHeader, object()],
      binaryen.i32,
    );
    return module.block(
      null,
      [
        module.local.set(objectLocal, i32.load(THREAD_BUMP, 4, buffer())),
        module.local.set(nextLocal, i32.add(object(), footprint)),
        module.if(fits, fastPath, slowPath),
      ],
      binaryen.i32,
    );
  }

  private addressOf({ base, offset }: Slot): Expression {
    return offset ? this.i32.add(base(), this.i32.const(offset)) : base();
  }

  /** A plain load will do: a thread only has to see a change to the tables once it has passed a safepoint. */
  private pageByte(table: number, address: Expression): Expression {
    return this.i32.load8_u(table, 1, this.i32.shr_u(address, this.i32.const(PAGE_SHIFT)));
  }

  private getter(local: number): Operand {
    return () => this.module.local.get(local, binaryen.i32);
  }
}
