// Lowers the instructions on tables. A table is an array, which `table.grow` replaces by a longer one.

import type { Expression } from "../../ir/binaryen-api.js";
import { MOST_TABLE_ELEMENTS } from "../plan/index.js";
import { nameIn } from "../source/nodes.js";
import { peekName } from "../source/unlisted.js";
import type { Body, Code, Operand, Rules } from "./body.js";
import { droppedFlag, Elements } from "./elements.js";

export const tableNamed = (body: Body, code: Code, name: string): Elements =>
  Elements.ofList(body, code, body.plan.tables.get(name)!);

export const dropElements = ({ module, out, i32 }: Body, segment: string): Expression =>
  module.global.set(out.variable(droppedFlag("elements", segment)), i32.const(1));

/** Gives the old length, or -1. */
export function growTable(body: Body, code: Code, name: string, value: Operand, added: Operand): Expression {
  const { i32, module, out, plan } = body;
  const { home, typeId, element } = plan.tables.get(name)!;
  const most = Math.min(plan.source.tables.get(name)!.maximum ?? Infinity, MOST_TABLE_ELEMENTS);
  const old = tableNamed(body, code, name);
  const length = body.save(code, old.length());
  const growth: Code = [];
  const longer = Elements.allocate(
    body,
    growth,
    typeId,
    element,
    body.save(growth, i32.add(length.get(), added.get())),
  );
  const zero = body.number(0);
  growth.push(
    longer.copy(zero, old, zero, length),
    longer.fill(length, value, added),
    out.set(home, longer.array.get()),
  );
  const fits = i32.le_u(added.get(), i32.sub(i32.const(most), length.get()));
  return module.if(fits, out.sequence(...growth, length.get()), i32.const(-1));
}

export const TABLE_RULES = {
  TableSize: (body, node) => body.using([], (_, code) => tableNamed(body, code, nameIn(node, "Table")).length()),
  TableGet: (body, node) =>
    body.using(node.children, ([index], code) => tableNamed(body, code, nameIn(node, "Table")).get(code, index)),
  TableSet: (body, node) =>
    body.using(node.children, ([index, value], code) =>
      tableNamed(body, code, nameIn(node, "Table")).set(code, index, value),
    ),
  TableGrow: (body, node) =>
    body.using(node.children, ([value, added], code) => growTable(body, code, nameIn(node, "Table"), value, added)),
  TableFill: (body, { children, expression }) =>
    body.using(children, ([start, value, count], code) =>
      tableNamed(body, code, peekName("TableFill", "Table", expression)).checkedFill(code, start, value, count),
    ),
  TableCopy: (body, { children, expression }) =>
    body.using(children, ([start, sourceStart, count], code) => {
      const source = tableNamed(body, code, peekName("TableCopy", "SourceTable", expression));
      const target = tableNamed(body, code, peekName("TableCopy", "DestTable", expression));
      return target.checkedCopy(code, start, source, sourceStart, count);
    }),
  TableInit: (body, { children, expression }) =>
    body.using(children, ([start, sourceStart, count], code) => {
      const source = Elements.ofSegment(body, code, peekName("TableInit", "Segment", expression));
      const target = tableNamed(body, code, peekName("TableInit", "Table", expression));
      return target.checkedCopy(code, start, source, sourceStart, count);
    }),
  ElemDrop: (body, { expression }) => dropElements(body, peekName("ElemDrop", "Segment", expression)),
} satisfies Rules;
