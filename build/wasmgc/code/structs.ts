// Lowers the instructions on structs.

import binaryen from "assemblyscript/binaryen";
import { SLOT_BYTES } from "../../../assembly/layout/heap.js";
import type { Expression } from "../../ir/binaryen-api.js";
import type { Range } from "../plan/numbering.js";
import { type Cell, type Field, isTraced, type Shape } from "../plan/shapes.js";
import { flag, member, type Node } from "../source/nodes.js";
import { heapTypeOf, isBottom } from "../source/types.js";
import type { Body, Code, Operand, Rule, Rules } from "./body.js";

/** More values than this are stored as they come, since a frame holds only so many references. */
const MOST_HELD_VALUES = 32;
const WORD: Cell = { storage: "number", type: binaryen.i32, bytes: SLOT_BYTES };

function allocate(body: Body, code: Code, { id, bytes }: Shape): Operand {
  return body.save(code, body.out.marker("alloc", body.i32.const(bytes), body.i32.const(id)));
}

/** Nothing comes between the allocation and the stores, so they need no barrier. */
export function newObject(body: Body, code: Code, shape: Shape, values: Operand[]): Expression {
  const object = allocate(body, code, shape);
  values.forEach((value, index) => {
    const field = shape.fields[index];
    if (value.constant !== 0 && field.bytes > 0)
      code.push(body.out.write(field, object.get(), field.offset, value.get()));
  });
  return object.get();
}

export function newObjectOf(body: Body, shape: Shape, values: Node[]): Expression {
  if (values.length <= MOST_HELD_VALUES) return body.using(values, (held, code) => newObject(body, code, shape, held));
  const code: Code = [];
  const object = allocate(body, code, shape);
  values.forEach((value, index) => {
    const field = shape.fields[index];
    if (field.bytes > 0) code.push(body.out.write(field, object.get(), field.offset, body.lower(value)));
  });
  return body.module.block(null, [...code, object.get()], object.type);
}

/** A static object refers only to static objects, so its slots need no barrier. */
export function fieldOf(body: Body, { type }: Operand, index: number): Field {
  const { shapes } = body.plan;
  const field = shapes.of(heapTypeOf(type)).fields[index];
  return field.storage === "number" || shapes.mayBeOnHeap(heapTypeOf(type)) ? field : { ...field, storage: "untraced" };
}

/** The word for the object's type, from one for each of the ids. */
export function readByType({ out, plan }: Body, object: Operand, ids: Range, words: number[]): Expression {
  const offset = out.scaled(out.typeIdOf(object.get()), WORD);
  const start = plan.data.tableOf(words) - ids.first * WORD.bytes;
  return start > 0 ? out.i32.load(start, 0, offset) : out.i32.load(0, 0, out.plus(offset, start));
}

/** The rule for an instruction whose operands at `positions` are objects that must not be null. */
export function dereferencing(
  access: (body: Body, operands: Operand[], code: Code, node: Node) => Expression,
  positions = [0],
): Rule {
  return (body, node) =>
    body.using(node.children, (operands, code) => {
      if (positions.some((position) => isBottom(heapTypeOf(operands[position].type)))) return body.trap("null");
      for (const position of positions) body.checkNull(code, operands[position]);
      return access(body, operands, code, node);
    });
}

export const STRUCT_RULES = {
  StructNew: (body, { type, children }) => newObjectOf(body, body.plan.shapes.of(heapTypeOf(type)), children),
  StructGet: dereferencing((body, [object], _, node) => {
    const { out, plan } = body;
    const index = member(node, "Index");
    const field = fieldOf(body, object, index);
    const load = (): Expression => out.read(field, object.get(), field.offset, flag(node, "Signed"));
    if (isTraced(field)) {
      const [value, fact] = body.loaded.read(node, body.nonNull, load);
      body.nonNull |= fact;
      return value;
    }
    if (field.bytes > 0) return load();
    const owner = plan.shapes.implied.ownerOf(heapTypeOf(object.type), index)!;
    return out.declared(field, readByType(body, object, plan.shapes.rangeOf(owner), plan.impliedIn(owner, index)));
  }),
  StructSet: dereferencing((body, [object, value], _, node) => {
    const field = fieldOf(body, object, member(node, "Index"));
    return body.out.write(field, object.get(), field.offset, value.get());
  }),
} satisfies Rules;
