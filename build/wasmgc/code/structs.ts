// Lowers the instructions on structs.

import type { Expression } from "../../ir/binaryen-api.js";
import type { Field, Shape } from "../plan/shapes.js";
import { flag, member, type Node } from "../source/nodes.js";
import { heapTypeOf, isBottom } from "../source/types.js";
import type { Body, Code, Operand, Rule, Rules } from "./body.js";

/** More values than this are stored as they come, since a frame holds only so many references. */
const MOST_HELD_VALUES = 32;

function allocate(body: Body, code: Code, { id, bytes }: Shape): Operand {
  return body.save(code, body.out.marker("alloc", body.i32.const(bytes), body.i32.const(id)));
}

/** Nothing comes between the allocation and the stores, so they need no barrier. */
export function newObject(body: Body, code: Code, shape: Shape, values: Operand[]): Expression {
  const object = allocate(body, code, shape);
  values.forEach((value, index) => {
    const field = shape.fields[index];
    if (value.constant !== 0) code.push(body.out.write(field, object.get(), field.offset, value.get()));
  });
  return object.get();
}

export function newObjectOf(body: Body, shape: Shape, values: Node[]): Expression {
  if (values.length <= MOST_HELD_VALUES) return body.using(values, (held, code) => newObject(body, code, shape, held));
  const code: Code = [];
  const object = allocate(body, code, shape);
  values.forEach((value, index) => {
    const field = shape.fields[index];
    code.push(body.out.write(field, object.get(), field.offset, body.lower(value)));
  });
  return body.module.block(null, [...code, object.get()], object.type);
}

/** A static object refers only to static objects, so its slots need no barrier. */
export function fieldOf(body: Body, { type }: Operand, index: number): Field {
  const { shapes } = body.plan;
  const field = shapes.of(heapTypeOf(type)).fields[index];
  return field.storage === "number" || shapes.mayBeOnHeap(heapTypeOf(type)) ? field : { ...field, storage: "untraced" };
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
    const field = fieldOf(body, object, member(node, "Index"));
    return body.out.read(field, object.get(), field.offset, flag(node, "Signed"));
  }),
  StructSet: dereferencing((body, [object, value], _, node) => {
    const field = fieldOf(body, object, member(node, "Index"));
    return body.out.write(field, object.get(), field.offset, value.get());
  }),
} satisfies Rules;
