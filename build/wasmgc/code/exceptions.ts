// Lowers both dialects of exceptions. An exception is an object whose type id stands for its tag, and whose fields are
// its values. body.ts says how it travels.

import binaryen from "assemblyscript/binaryen";
import { type Expression, rawText } from "../../ir/binaryen-api.js";
import { OwnRoot } from "../plan/index.js";
import { flag, member, nameIn, type Node } from "../source/nodes.js";
import { lowered } from "../source/types.js";
import { catchesOf } from "../source/unlisted.js";
import { ALL_LOCALS, Body, type Handler, type Operand, type Rules } from "./body.js";
import { moveThrow } from "./cold-throws.js";
import { helperName, PENDING } from "./output.js";
import { newObject } from "./structs.js";

export function makePending({ i32, module, out }: Body, exception: Operand): Expression {
  return out.sequence(
    out.marker("root_set", i32.const(OwnRoot.Exception), exception.get()),
    module.global.set(PENDING, out.typeIdOf(exception.get())),
  );
}

/** The name of a function that makes an exception of its parameters, and leaves it pending. */
export function throwerOf({ context, out, plan }: Body, tag: string): string {
  const name = helperName(`throw/${tag}`);
  return out.once(name, () => {
    const body = new Body(context, { params: plan.tags.find((each) => each.name === tag)!.params, results: [] });
    const code = [out.marker("cold")];
    const exception = body.save(code, newObject(body, code, plan.shapes.ofTags.get(tag)!, body.params));
    body.finish(name, out.sequence(...code, makePending(body, exception)));
  });
}

const throwing = (body: Body, exception: Operand): Expression =>
  body.out.sequence(makePending(body, exception), body.unwind());

/** Takes the pending exception, which is then no longer pending. */
export function takePending({ i32, module, out }: Body, into: number): Expression {
  return out.sequence(
    module.local.set(into, out.marker("root_get", i32.const(OwnRoot.Exception))),
    out.marker("root_set", i32.const(OwnRoot.Exception), i32.const(0)),
    module.global.set(PENDING, i32.const(0)),
  );
}

export const isPending = (body: Body, tag: string): Expression =>
  body.i32.eq(body.pending(), body.i32.const(body.plan.shapes.ofTags.get(tag)!.id));

export function valuesIn(body: Body, exception: Operand, tag: string): Operand[] {
  const { params } = body.plan.tags.find(({ name }) => name === tag)!;
  return body.plan.shapes.ofTags.get(tag)!.fields.map((field, index) => ({
    type: params[index],
    get: () => body.out.read(field, exception.get(), field.offset),
  }));
}

/** A branch with the value, if any, of the expression. */
function branchWith({ module, out }: Body, label: string, value: Expression): Expression {
  const type = binaryen.getExpressionType(value);
  if (type === binaryen.unreachable) return value;
  return type === binaryen.none ? out.sequence(value, module.br(label)) : module.br(label, undefined, value);
}

interface Clause {
  /** Empty if it catches everything. */
  readonly tag: string;
  /** Never falls through. */
  run(exception: Operand, exit: string): Expression;
}

function lowerHandled(body: Body, node: Node, name: string, clauses: Clause[]): Expression {
  const { module, out } = body;
  const [guarded] = node.children;
  const [outer, exit] = [body.handler, body.newLabel("tried")];
  const knownAtThrows = body.nonNull & ~(guarded.assigned | body.loaded.all);
  const local = body.temporary(binaryen.i32);
  const exception = body.inLocal(local, binaryen.i32);
  const handler: Handler = (body.handler = { label: body.newLabel("catch") });
  body.tries.set(name, { handler, exception });
  const attempt = body.lower(guarded);
  body.handler = outer;
  if (!handler.isUsed) return attempt;

  body.branchTo(exit);
  const code = [module.block(handler.label, [branchWith(body, exit, attempt)]), out.marker("cold")];
  for (const { tag, run } of clauses) {
    body.nonNull = knownAtThrows;
    const caught = out.sequence(takePending(body, local), run(exception, exit));
    code.push(tag ? module.if(isPending(body, tag), caught) : caught);
  }
  if (clauses.every(({ tag }) => tag)) code.push(body.unwind());
  body.nonNull = body.nonNullAt.get(exit) ?? ALL_LOCALS;
  return module.block(exit, code, lowered(node.type));
}

function lowerTryTable(body: Body, node: Node): Expression {
  const clauses = catchesOf(node.expression).map(({ tag, label, takesReference }): Clause => ({
    tag,
    run(exception) {
      const values = [
        ...(tag ? valuesIn(body, exception, tag) : []),
        ...(takesReference ? [asReference(exception)] : []),
      ];
      return branchWith(body, body.branchTo(label), body.pass(values));
    },
  }));
  return lowerHandled(body, node, "", clauses);
}

const asReference = (exception: Operand): Operand => ({ ...exception, type: binaryen.anyref });

function lowerTry(body: Body, node: Node): Expression {
  const { expression, children } = node;
  const name = nameIn(node, "Name");
  if (flag(node, "Delegate")) {
    const outer = body.handler;
    const handler = (body.handler = body.tries.get(nameIn(node, "DelegateTarget"))?.handler ?? body.outermost);
    body.tries.set(name, { handler, exception: body.number(0) });
    const attempt = body.lower(children[0]);
    body.handler = outer;
    return attempt;
  }
  const clauses = children.slice(1).map((child, index): Clause => {
    const tag = index < member(node, "NumCatchTags") ? rawText("TryGetCatchTagAt", expression, index) : "";
    return {
      tag,
      run(exception, exit) {
        body.caught = tag ? valuesIn(body, exception, tag) : [];
        // From a catch clause, a delegate to this `try` goes on outwards.
        body.tries.set(name, { handler: body.handler, exception });
        const value = body.lower(child);
        return branchWith(body, body.branchTo(exit), value);
      },
    };
  });
  return lowerHandled(body, node, name, clauses);
}

export const EXCEPTION_RULES = {
  Try: lowerTry,
  TryTable: lowerTryTable,
  Pop: (body) => body.pass(body.caught),
  Throw(body, node) {
    const lowerIn = (owner: Body): Expression => {
      const values = node.children.map((child) => owner.lower(child));
      return owner.module.call(throwerOf(owner, nameIn(node, "Tag")), values, binaryen.none);
    };
    return body.out.sequence(moveThrow(body, node, lowerIn) ?? lowerIn(body), body.unwind());
  },
  ThrowRef: (body, node) =>
    body.using(node.children, ([exception], code) => {
      body.checkNull(code, exception);
      return throwing(body, exception);
    }),
  Rethrow: (body, node) => throwing(body, body.tries.get(nameIn(node, "Target"))!.exception),
} satisfies Rules;
