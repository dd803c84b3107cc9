// The module that the lowering writes, and the smallest pieces of its code.

import binaryen from "assemblyscript/binaryen";
import { type Marker, MARKER_MODULE, MARKERS } from "../../../abi/markers.js";
import { HEADER_BYTES, SLOT_BYTES } from "../../../assembly/layout/heap.js";
import { type Expression, raw } from "../../ir/binaryen-api.js";
import { integers } from "../../ir/program.js";
import type { Home } from "../plan/index.js";
import type { Range } from "../plan/numbering.js";
import type { Cell } from "../plan/shapes.js";
import type { Bits } from "../plan/static-data.js";
import { type HeapType, NUMBER_NAMES, type Type } from "../source/types.js";

export const HEAP_MEMORY = "heap";
/** A global: the type id of the exception that is being thrown, or 0. */
export const PENDING = "~gc/pending";
/** A global: the code of the last trap. */
export const LAST_TRAP = "~gc/trap";

export const helperName = (name: string): string => `~gc/${name}`;

export class Output {
  readonly module = new binaryen.Module();
  readonly i32 = this.module.i32;
  /** The families of function types that indirect calls expect. */
  readonly calledFamilies = new Set<HeapType>();
  /** The functions of cold-throws.ts, by what they do. */
  readonly throws = new Map<string | number, string>();
  private readonly added = new Set<string>();

  constructor() {
    this.module.setMemory(1, 1, null, [], false, false, HEAP_MEMORY);
    this.variable(PENDING);
    this.variable(LAST_TRAP);
  }

  /** Runs `add` the first time that the name is asked for. */
  once(name: string, add: () => void): string {
    if (this.added.has(name)) return name;
    this.added.add(name);
    add();
    return name;
  }

  /** The name of a mutable global that starts as zero. */
  variable(name: string, type: Type = binaryen.i32): string {
    return this.once(name, () => this.module.addGlobal(name, type, true, this.constant(type, 0n)));
  }

  markerName(marker: Marker): string {
    const name = helperName(marker);
    const { params, returns } = MARKERS[marker];
    return this.once(name, () =>
      this.module.addFunctionImport(name, MARKER_MODULE, marker, integers(params), integers(Number(returns))),
    );
  }

  marker(marker: Marker, ...operands: Expression[]): Expression {
    return this.module.call(this.markerName(marker), operands, MARKERS[marker].returns ? binaryen.i32 : binaryen.none);
  }

  /** Calls a function of support.ts. */
  helper(name: string, operands: Expression[], result: Type = binaryen.none): Expression {
    return this.module.call(helperName(name), operands, result);
  }

  /** It has the type of its last expression. */
  sequence(...code: Expression[]): Expression {
    return code.length === 1 ? code[0] : this.module.block(null, code, binaryen.auto);
  }

  constant(type: Type, bits: Bits): Expression {
    const { i32, i64, f32, f64, v128 } = this.module;
    if (type === binaryen.i32) return i32.const(Number(BigInt.asIntN(32, bits)));
    if (type === binaryen.i64) return i64.const(BigInt.asIntN(64, bits));
    if (type === binaryen.f32) return f32.const_bits(Number(BigInt.asIntN(32, bits)));
    if (type === binaryen.f64) return f64.const_bits(BigInt.asIntN(64, bits));
    return v128.const(Array.from({ length: 16 }, (_, byte) => Number((bits >> BigInt(8 * byte)) & 255n)));
  }

  plus(value: Expression, constant: number): Expression {
    return constant ? this.i32.add(value, this.i32.const(constant)) : value;
  }

  /** An index as an offset. */
  scaled(index: Expression, { bytes }: Cell): Expression {
    return bytes === 1 ? index : this.i32.shl(index, this.i32.const(Math.log2(bytes)));
  }

  isInRange(value: Expression, { first, count }: Range): Expression {
    const { i32 } = this;
    return count === 1 ? i32.eq(value, i32.const(first)) : i32.lt_u(this.plus(value, -first), i32.const(count));
  }

  typeIdOf(object: Expression): Expression {
    return this.i32.load(0, 4, this.plus(object, -HEADER_BYTES));
  }

  sizeOf(object: Expression): Expression {
    return this.i32.load(0, 4, this.plus(object, -SLOT_BYTES));
  }

  lengthOf(array: Expression, { bytes }: Cell): Expression {
    const size = this.sizeOf(array);
    return bytes === 1 ? size : this.i32.shr_u(size, this.i32.const(Math.log2(bytes)));
  }

  /** A value that is in no traced slot, with what the late pass needs to know of it. */
  declared({ storage }: Cell, value: Expression): Expression {
    return storage === "number" ? value : this.marker("reference", value);
  }

  /** `offset` is a constant, or else an expression in a list. */
  read(cell: Cell, holder: Expression, offset: number | [Expression], isSigned = false): Expression {
    const { i32 } = this;
    if (cell.storage === "traced" || cell.storage === "mixed")
      return this.marker(cell.storage === "mixed" ? "load_mixed" : "load", holder, this.offsetOperand(offset));
    const [immediate, address] = this.addressOf(holder, offset);
    if (cell.bytes < SLOT_BYTES)
      return i32[`load${cell.bytes === 1 ? 8 : 16}_${isSigned ? "s" : "u"}`](immediate, 0, address);
    const load = this.accessorsFor(cell).load(immediate, 0, address);
    // Binaryen's builder marks it as signed, and its optimiser then turns `i64.extend_i32_u` of it into `i64.load32_s`.
    raw("LoadSetSigned", load, 0);
    return this.declared(cell, load);
  }

  write(cell: Cell, holder: Expression, offset: number | [Expression], value: Expression): Expression {
    const { i32 } = this;
    if (cell.storage === "traced" || cell.storage === "mixed")
      return this.marker(cell.storage === "mixed" ? "store_mixed" : "store", holder, this.offsetOperand(offset), value);
    const [immediate, address] = this.addressOf(holder, offset);
    if (cell.bytes >= SLOT_BYTES) return this.accessorsFor(cell).store(immediate, 0, address, value);
    return i32[cell.bytes === 1 ? "store8" : "store16"](immediate, 0, address, value);
  }

  get(home: Home): Expression {
    const { cell } = home;
    const { i32, module } = this;
    if (home.kind === "constant") return this.constant(cell.type, home.bits);
    if (home.kind === "global") return this.declared(cell, module.global.get(home.name, cell.type));
    if (home.kind === "shared") return this.read(cell, i32.const(home.address), 0);
    return this.marker(cell.storage === "mixed" ? "root_get_mixed" : "root_get", i32.const(home.index));
  }

  set(home: Home, value: Expression): Expression {
    const { i32, module } = this;
    if (home.kind === "constant") throw new Error("A constant cannot be set.");
    if (home.kind === "global") return module.global.set(home.name, value);
    if (home.kind === "shared") return this.write(home.cell, i32.const(home.address), 0, value);
    return this.marker(home.cell.storage === "mixed" ? "root_set_mixed" : "root_set", i32.const(home.index), value);
  }

  private accessorsFor({ type }: Cell): Pick<binaryen.Module["i32"], "load" | "store"> {
    return this.module[NUMBER_NAMES.get(type)!];
  }

  private offsetOperand(offset: number | [Expression]): Expression {
    return typeof offset === "number" ? this.i32.const(offset) : offset[0];
  }

  private addressOf(holder: Expression, offset: number | [Expression]): [immediate: number, address: Expression] {
    return typeof offset === "number" ? [offset, holder] : [0, this.i32.add(holder, offset[0])];
  }
}
