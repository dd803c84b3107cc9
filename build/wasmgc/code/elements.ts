// What arrays, tables and element segments have in common: all are objects whose payload is their elements.

import binaryen from "assemblyscript/binaryen";
import type { Trap } from "../../../abi/wasmgc.js";
import type { Expression } from "../../ir/binaryen-api.js";
import type { List } from "../plan/index.js";
import { type Cell, isTraced } from "../plan/shapes.js";
import type { Body, Code, Operand } from "./body.js";

/** Just under the collector's limit on an object. */
const MOST_ARRAY_BYTES = 2 ** 30 - 2 ** 17;
/** A constant index below this goes into the instruction. */
const MOST_FOLDED_INDEX = 1 << 10;

export const droppedFlag = (kind: "data" | "elements", segment: string): string => `~gc/dropped_${kind}/${segment}`;

/** Traps unless `count` things from `start` lie within `length`. No sum may wrap around. */
export function checkSpan(body: Body, start: Operand, count: Expression, length: Expression, trap: Trap): Expression {
  const { i64 } = body.module;
  return body.trap(trap, i64.gt_u(i64.add(i64.extend_u(start.get()), count), i64.extend_u(length)));
}

export class Elements {
  constructor(
    private readonly body: Body,
    readonly array: Operand,
    readonly cell: Cell,
    private readonly trap: Trap,
    readonly length = (): Expression => body.out.lengthOf(array.get(), cell),
  ) {}

  /** A new array of zeros. */
  static allocate(body: Body, code: Code, typeId: number, cell: Cell, count: Operand): Elements {
    const { i32, out } = body;
    const most = Math.floor(MOST_ARRAY_BYTES / cell.bytes);
    if ((count.constant ?? Infinity) > most) code.push(body.trap("size", i32.gt_u(count.get(), i32.const(most))));
    const size = count.constant === undefined ? out.scaled(count.get(), cell) : i32.const(count.constant * cell.bytes);
    return new Elements(body, body.save(code, out.marker("alloc", size, i32.const(typeId))), cell, "array");
  }

  static ofList(body: Body, code: Code, { home, element, length }: List): Elements {
    const array = home.kind === "constant" ? body.number(Number(home.bits)) : body.save(code, body.out.get(home));
    const known = length === undefined ? undefined : (): Expression => body.i32.const(length);
    return new Elements(body, array, element, "table", known);
  }

  /** One that has been dropped is empty. */
  static ofSegment(body: Body, code: Code, name: string): Elements {
    const { i32, module, out } = body;
    const { array, cell, length } = Elements.ofList(body, code, body.plan.elements.get(name)!);
    const isDropped = (): Expression => module.global.get(out.variable(droppedFlag("elements", name)), binaryen.i32);
    return new Elements(body, array, cell, "table", () => module.select(isDropped(), i32.const(0), length()));
  }

  checkIndex(index: Operand): Expression {
    return this.body.trap(this.trap, this.body.i32.ge_u(index.get(), this.length()));
  }

  checkRange(start: Operand, count: Operand): Expression {
    return checkSpan(this.body, start, this.body.module.i64.extend_u(count.get()), this.length(), this.trap);
  }

  get(code: Code, index: Operand, isSigned = false): Expression {
    code.push(this.checkIndex(index));
    return this.body.out.read(this.cell, this.array.get(), this.offsetOf(index), isSigned);
  }

  set(code: Code, index: Operand, value: Operand): Expression {
    code.push(this.checkIndex(index));
    return this.body.out.write(this.cell, this.array.get(), this.offsetOf(index), value.get());
  }

  addressOf(index: Operand): Expression {
    const { i32, out } = this.body;
    return index.constant === 0 ? this.array.get() : i32.add(this.array.get(), out.scaled(index.get(), this.cell));
  }

  /** Unchecked, as `copy` is. */
  fill(start: Operand, value: Operand, count: Operand): Expression {
    const { cell } = this;
    const { i32, module, out } = this.body;
    if (isTraced(cell)) return out.helper("fill_slots", [this.addressOf(start), value.get(), count.get()]);
    const bytes = out.scaled(count.get(), cell);
    if (cell.bytes === 1 || value.constant === 0) return module.memory.fill(this.addressOf(start), value.get(), bytes);
    const first = out.write(cell, this.array.get(), this.offsetOf(start), value.get());
    const rest = out.helper("repeat", [this.addressOf(start), i32.const(cell.bytes), bytes]);
    return module.if(count.get(), out.sequence(first, rest));
  }

  copy(start: Operand, source: Elements, sourceStart: Operand, count: Operand): Expression {
    const { module, out } = this.body;
    const [to, from] = [this.addressOf(start), source.addressOf(sourceStart)];
    const copy = isTraced(this.cell)
      ? out.helper("copy_slots", [to, from, count.get()])
      : module.memory.copy(to, from, out.scaled(count.get(), this.cell));
    // A list that inserts at its end moves nothing, and does so often.
    return count.constant === undefined && isTraced(this.cell) ? module.if(count.get(), copy) : copy;
  }

  checkedFill(code: Code, start: Operand, value: Operand, count: Operand): Expression {
    code.push(this.checkRange(start, count));
    return this.fill(start, value, count);
  }

  checkedCopy(code: Code, start: Operand, source: Elements, sourceStart: Operand, count: Operand): Expression {
    code.push(this.checkRange(start, count), source.checkRange(sourceStart, count));
    return this.copy(start, source, sourceStart, count);
  }

  private offsetOf(index: Operand): number | [Expression] {
    const { constant = Infinity } = index;
    return constant < MOST_FOLDED_INDEX ? constant * this.cell.bytes : [this.body.out.scaled(index.get(), this.cell)];
  }
}
