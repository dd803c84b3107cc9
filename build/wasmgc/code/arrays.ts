// Lowers the instructions on arrays. An array's length follows from the size in its header.

import type { Expression } from "../../ir/binaryen-api.js";
import type { Cell } from "../plan/shapes.js";
import { bitsOf } from "../plan/static-data.js";
import { flag, nameIn, type Node } from "../source/nodes.js";
import { heapTypeOf, isDefined } from "../source/types.js";
import type { Body, Code, Operand, Rules } from "./body.js";
import { checkSpan, Elements } from "./elements.js";
import { HEAP_MEMORY } from "./output.js";
import { dereferencing, fieldOf, newObjectOf } from "./structs.js";

/** So many constants are copied from static data, which is shorter than storing each. */
const LEAST_COPIED_CONSTANTS = 8;

const elementsOf = (body: Body, array: Operand): Elements =>
  new Elements(body, array, fieldOf(body, array, 0), "array");
const cellOf = (body: Body, { type }: Node): Cell => body.plan.shapes.of(heapTypeOf(type)).fields[0];

function allocate(body: Body, code: Code, node: Node, count: Operand): Elements {
  return Elements.allocate(body, code, body.plan.shapes.of(heapTypeOf(node.type)).id, cellOf(body, node), count);
}

function lowerFixed(body: Body, node: Node): Expression {
  const { children } = node;
  const { data, shapes } = body.plan;
  const [{ id }, cell] = [shapes.of(heapTypeOf(node.type)), cellOf(body, node)];
  if (children.length < LEAST_COPIED_CONSTANTS || children.some(({ kind }) => kind !== "Const")) {
    const fields = children.map((_, index) => ({ ...cell, offset: index * cell.bytes }));
    return newObjectOf(body, { id, fields, bytes: children.length * cell.bytes }, children);
  }
  const code: Code = [];
  const [zero, count] = [body.number(0), body.number(children.length)];
  const model = new Elements(body, body.number(data.addArray(id, cell, children.map(bitsOf))), cell, "array");
  const made = allocate(body, code, node, count);
  return body.out.sequence(...code, made.copy(zero, model, zero, count), made.array.get());
}

/** The engine would notice too, but only after an allocation that might fail. */
function checkData(body: Body, node: Node, cell: Cell, offset: Operand, count: Operand): Expression {
  const { i64 } = body.module;
  const bytes = i64.mul(i64.extend_u(count.get()), i64.const(BigInt(cell.bytes)));
  const { length } = body.plan.source.data.get(nameIn(node, "Segment"))!.bytes;
  return checkSpan(body, offset, bytes, body.i32.const(length), "data");
}

function copyData(body: Body, node: Node, into: Elements, [start, offset, count]: Operand[]): Expression {
  const bytes = body.out.scaled(count.get(), into.cell);
  return body.module.memory.init(nameIn(node, "Segment"), into.addressOf(start), offset.get(), bytes, HEAP_MEMORY);
}

/** For an `arrayref`, whose type does not tell how large an element is. */
function lengthOfAny(body: Body, array: Operand): Expression {
  const { i32, out, plan } = body;
  return i32.shr_u(out.sizeOf(array.get()), i32.load8_u(plan.elementShifts(), 1, out.typeIdOf(array.get())));
}

export const ARRAY_RULES = {
  ArrayNew: (body, node) =>
    body.using(node.children, (operands, code) => {
      const count = operands.pop()!;
      const [value] = operands;
      const made = allocate(body, code, node, count);
      if (value && value.constant !== 0) code.push(made.fill(body.number(0), value, count));
      return made.array.get();
    }),
  ArrayNewFixed: lowerFixed,
  ArrayNewData: (body, node) =>
    body.using(node.children, ([offset, count], code) => {
      code.push(checkData(body, node, cellOf(body, node), offset, count));
      const made = allocate(body, code, node, count);
      code.push(copyData(body, node, made, [body.number(0), offset, count]));
      return made.array.get();
    }),
  ArrayNewElem: (body, node) =>
    body.using(node.children, ([start, count], code) => {
      const segment = Elements.ofSegment(body, code, nameIn(node, "Segment"));
      code.push(segment.checkRange(start, count));
      const made = allocate(body, code, node, count);
      code.push(made.copy(body.number(0), segment, start, count));
      return made.array.get();
    }),
  ArrayGet: dereferencing((body, [array, index], code, node) =>
    elementsOf(body, array).get(code, index, flag(node, "Signed")),
  ),
  ArraySet: dereferencing((body, [array, index, value], code) => elementsOf(body, array).set(code, index, value)),
  ArrayLen: dereferencing((body, [array]) =>
    isDefined(heapTypeOf(array.type)) ? elementsOf(body, array).length() : lengthOfAny(body, array),
  ),
  ArrayFill: dereferencing((body, [array, start, value, count], code) =>
    elementsOf(body, array).checkedFill(code, start, value, count),
  ),
  ArrayCopy: dereferencing(
    (body, [target, start, source, sourceStart, count], code) =>
      elementsOf(body, target).checkedCopy(code, start, elementsOf(body, source), sourceStart, count),
    [0, 2],
  ),
  ArrayInitData: dereferencing((body, [array, start, offset, count], code, node) => {
    const target = elementsOf(body, array);
    code.push(target.checkRange(start, count), checkData(body, node, target.cell, offset, count));
    return copyData(body, node, target, [start, offset, count]);
  }),
  ArrayInitElem: dereferencing((body, [array, start, sourceStart, count], code, node) => {
    const segment = Elements.ofSegment(body, code, nameIn(node, "Segment"));
    return elementsOf(body, array).checkedCopy(code, start, segment, sourceStart, count);
  }),
} satisfies Rules;
