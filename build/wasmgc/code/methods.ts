// Lowers a call through tables of methods that the linker knows, with no walk through them.

import type { Expression } from "../../ir/binaryen-api.js";
import type { Range } from "../plan/numbering.js";
import { calledType } from "../plan/survey.js";
import { flag, member, type Node } from "../source/nodes.js";
import { fieldsOf, heapTypeOf, isDefined } from "../source/types.js";
import type { Body, Operand, Rules } from "./body.js";
import { callByNumber, callDirectly } from "./calls.js";
import { readByType } from "./structs.js";

/** A method that so few classes have is called directly, so that it can be inlined. */
const MOST_DIRECT_TARGETS = 4;

/** The function that a call reaches, or 0, for each type id that an object may have. */
interface Dispatch {
  readonly object: Node;
  readonly ids: Range;
  readonly numbers: number[];
}

/** If the node reads fixed fields, one from the other, of which the first follows from an object's type. */
function dispatchOf(body: Body, node: Node): Dispatch | undefined {
  const { plan } = body;
  if (node.kind !== "StructGet") return undefined;
  const [[holder], index] = [node.children, member(node, "Index")];
  const heap = heapTypeOf(holder.type);
  if (!isDefined(heap) || fieldsOf(heap)[index].isMutable) return undefined;
  const { bytes, offset } = plan.shapes.of(heap).fields[index];
  if (bytes === 0) return { object: holder, ids: plan.shapes.rangeOf(heap), numbers: plan.impliedIn(heap, index) };
  const outer = dispatchOf(body, holder);
  return outer && { ...outer, numbers: outer.numbers.map((table) => table && plan.data.wordAt(table + offset)) };
}

/** The last needs no test if `isCertain`. */
function callAmong(
  body: Body,
  node: Node,
  operands: Operand[],
  methods: number[],
  reaches: (method: number) => Expression,
  isCertain = false,
): Expression {
  const call = (method: number): Expression =>
    callDirectly(
      body,
      body.plan.functions.items[method - 1],
      operands.map((operand) => operand.get()),
      flag(node, "Return"),
    );
  return methods
    .slice(0, isCertain ? -1 : undefined)
    .reduceRight(
      (otherwise, method) => body.module.if(reaches(method), call(method), otherwise),
      isCertain ? call(methods.at(-1)!) : body.trap("null"),
    );
}

function callByType(body: Body, node: Node, { object, ids, numbers }: Dispatch): Expression {
  const { i32, out } = body;
  return body.using([...node.children.slice(0, -1), object], (operands, code) => {
    const receiver = operands.pop()!;
    body.checkNull(code, receiver);
    const looked = (): Expression => readByType(body, receiver, ids, numbers);
    const methods = [...new Set(numbers)].filter(Boolean);
    if (methods.length > MOST_DIRECT_TARGETS) {
      const values = operands.map((operand) => operand.get());
      return callByNumber(body, calledType(node), looked(), values, flag(node, "Return"));
    }
    const reaches = (method: number): Expression => {
      const [first, end] = [numbers.indexOf(method), numbers.lastIndexOf(method) + 1];
      return numbers.slice(first, end).every((number) => number === method)
        ? out.isInRange(out.typeIdOf(receiver.get()), { first: ids.first + first, count: end - first })
        : i32.eq(looked(), i32.const(method));
    };
    return callAmong(body, node, operands, methods, reaches, methods.length > 0 && !numbers.includes(0));
  });
}

export const METHOD_RULES = {
  CallRef(body, node) {
    const target = node.children.at(-1)!;
    if (!isDefined(calledType(node))) return body.using(node.children, () => body.trap("null"));
    const dispatch = dispatchOf(body, target);
    if (dispatch) return callByType(body, node, dispatch);
    const holder = target.kind === "StructGet" ? heapTypeOf(target.children[0].type) : undefined;
    const methods = holder && body.plan.methodsIn(holder, member(target, "Index"));
    if (methods && methods.length <= MOST_DIRECT_TARGETS) {
      return body.using(node.children, (operands) => {
        const found = operands.pop()!;
        return callAmong(body, node, operands, methods, (method) => body.i32.eq(found.get(), body.i32.const(method)));
      });
    }
    const operands = node.children.map((child) => body.lower(child));
    return callByNumber(body, calledType(node), operands.pop()!, operands, flag(node, "Return"));
  },
} satisfies Rules;
