// Tagged unions: classes whose own `__visit` reports references that no layout describes. This finds
// those that the program uses and compiles their visitors, for checks/unions.ts.

import { CommonFlags, FunctionPrototype, Type } from "assemblyscript";
import type { Class, Function as Instance, FunctionDeclaration, Node } from "assemblyscript";
import { fieldsOf, outsideInlining } from "../adapter/compiler-state.js";
import { aroundAllocation, aroundDirectCall, aroundExpression } from "../adapter/hook-points.js";
import { constantOf, isStandard, type Emitter } from "../base/emitter.js";
import { callsIn, hasHiddenFields, hiddenVisit, isHiddenField, ownFieldIn } from "../base/hidden-fields.js";
import { holdsReference } from "../base/layouts.js";
import { asCallTo, textOf } from "../adapter/syntax.js";

export interface Union {
  /** Where its hidden fields start. */
  readonly offset: number;
  /** Its own and those of its base classes. */
  readonly visitors: readonly Instance[];
}

/** The stock runtime, too, calls visitors only in library code. */
function visitorOf(owner: Class): FunctionPrototype | undefined {
  const visitor = owner.prototype.instanceMembers?.has("__visit") ? owner.getMember("__visit") : undefined;
  return visitor instanceof FunctionPrototype && visitor.isDeclaredInLibrary && !isStandard(visitor.declaration)
    ? visitor
    : undefined;
}

export class CustomVisitors {
  /** Those that the program can create or change. */
  readonly unions = new Map<Class, Union>();
  private readonly seen = new Set<Class>();
  /** Visits of real references, which the layout covers. */
  private readonly needless = new Set<Node>();

  constructor(private readonly emit: Emitter) {
    const { compiler, module, program } = emit;
    aroundAllocation(compiler, (proceed, owner) => {
      this.use(owner);
      return proceed(owner);
    });
    aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
      if (callee.is(CommonFlags.Set)) this.use(callee.getBoundClassOrInterface());
      const allocated =
        callee === program.newInstance && operands && program.managedClasses.get(constantOf(operands[1]) ?? -1);
      if (allocated && this.use(allocated)) this.checkSize(allocated, constantOf(operands[0]), node);
      return proceed(callee, operands, node, dropped);
    });
    if (!hasHiddenFields(program)) return;
    aroundExpression(compiler, (proceed, expression, expected, constraints) => {
      if (!this.needless.has(expression)) return proceed(expression, expected, constraints);
      compiler.currentType = Type.void;
      return module.nop();
    });
  }

  /** Returns whether the class is a union. */
  private use(owner: Class | null): boolean {
    if (!owner?.type.isManaged) return false;
    if (!this.seen.has(owner)) {
      this.seen.add(owner);
      const union = this.describe(owner);
      if (union) this.unions.set(owner, union);
    }
    return this.unions.has(owner);
  }

  private describe(owner: Class): Union | undefined {
    const inherited = this.use(owner.base) ? this.unions.get(owner.base!) : undefined;
    const visitor = visitorOf(owner);
    if (!visitor) return inherited;
    const declaration = visitor.declaration as FunctionDeclaration;
    const fields = fieldsOf(owner);
    const isReference = (name: string | undefined): boolean =>
      fields.some((field) => field.name === name && holdsReference(field));
    const visit = hiddenVisit(declaration, isReference);
    if (!visit) return inherited;
    const offset = inherited?.offset ?? fields.find(isHiddenField)?.memoryOffset;
    if (offset === undefined) {
      this.emit.refuse(
        visit,
        `Class '${owner.name}' visits a field whose type looks like a class but is not a managed one.`,
        "Declare the field as usize.",
      );
      return undefined;
    }
    // Another instance of a generic class may have a number in the same field.
    const calls = callsIn(declaration).filter(
      (call) => asCallTo("__visit", call) && isReference(ownFieldIn(call.args[0])),
    );
    for (const call of calls) this.needless.add(call);
    const instance = this.compile(visitor);
    for (const call of calls) this.needless.delete(call);
    return instance && { offset, visitors: [...(inherited?.visitors ?? []), instance] };
  }

  private compile(visitor: FunctionPrototype): Instance | undefined {
    const { compiler, program } = this.emit;
    const instance = program.resolver.resolveFunction(visitor, null);
    // It may use an inline method that is being expanded right now.
    const isCompiled = instance !== null && outsideInlining(compiler, () => compiler.compileFunction(instance));
    return isCompiled ? instance : undefined;
  }

  private checkSize(owner: Class, size: number | undefined, allocation: Node): void {
    if (size === owner.nextMemoryOffset || textOf(allocation).includes("offsetof<")) return;
    this.emit.refuse(
      allocation,
      `Class '${owner.name}' has its own __visit, so Ebb adds fields to it, for which this size has no room.`,
      `Compute the size from offsetof<${owner.name}>().`,
    );
  }
}
