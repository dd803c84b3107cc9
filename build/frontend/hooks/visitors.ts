// Classes whose own `__visit` reports references that no layout describes. Such an object must never exist.
//
// A package can reach one in branches that never run, as json-as's typed parser does. So the build is
// refused where other code uses the class, and otherwise an allocation of it throws.

import { CallExpression, DiagnosticCode, FunctionPrototype, PropertyAccessExpression, ThisExpression } from "assemblyscript";
import type { Class, Expression, ExpressionRef, Node, Type } from "assemblyscript";
import { constantOf, isStandard, type Emitter } from "../emitter.js";
import { fieldsOf, intercept } from "../internals.js";
import { classesOf, holdsReference } from "../layouts.js";
import { asCallTo, textOf, walk, withoutCasts } from "../syntax.js";

const PACKAGE = /(?:^~lib|node_modules)\/((?:@[^/]+\/)?[^/]+)(?!.*node_modules)/;
const WAY_OUT = "Avoid the class, or change it to keep its references in fields or arrays of a managed type.";
const WAYS_OUT = new Map([["json-as", "Parse into @json classes, arrays and maps, and keep what has no fixed shape in a JSON.Raw."]]);

interface Visitor {
  readonly owner: Class;
  /** The first place where it may reach something other than its class's reference fields. */
  readonly visit: Node;
}

function packageOf(node: Node): string | undefined {
  return PACKAGE.exec(node.range.source.internalPath)?.[1];
}

function describe({ owner, visit }: Visitor): string {
  const wayOut = WAYS_OUT.get(packageOf(visit) ?? "") ?? WAY_OUT;
  return `Class '${owner.prototype.name}' reports references through __visit, which the collector cannot follow or update. ${wayOut}`;
}

function isReferenceField(owner: Class, visited: Expression): boolean {
  const access = withoutCasts(visited);
  if (!(access instanceof PropertyAccessExpression) || !(access.expression instanceof ThisExpression)) return false;
  return fieldsOf(owner).some((field) => field.name === access.property.text && holdsReference(field));
}

function undescribedVisit(owner: Class): Node | undefined {
  const visitor = owner.getMember("__visit");
  // The stock runtime, too, calls visitors only in library code.
  if (!(visitor instanceof FunctionPrototype) || !visitor.isDeclaredInLibrary || isStandard(visitor.declaration)) return undefined;
  const calls = visitor.bodyNode ? [...walk(visitor.bodyNode)].filter((node) => node instanceof CallExpression) : [];
  return calls.find((call) => {
    if (asCallTo("__visit", call)) return !isReferenceField(owner, call.args[0]);
    // Any other function that is given the cookie can visit too.
    const cookie = visitor.functionTypeNode.parameters[0]?.name.text;
    return !asCallTo("super.__visit", call) && call.args.some((argument) => textOf(argument) === cookie);
  });
}

export class CustomVisitors {
  private readonly visitors = new Map<Class, Visitor | undefined>();
  private readonly allocated = new Set<Visitor>();
  /** The first use of each class from outside its package. */
  private readonly uses = new Map<Visitor, Node>();

  constructor(private readonly emit: Emitter) {
    const { compiler, program } = emit;
    intercept(compiler, "compileExpression", (proceed, expression, expected, constraints) => {
      const result = proceed(expression, expected, constraints);
      this.noteUse(compiler.currentType, expression);
      return result;
    });
    // What is left of an expression after its conversion may be `void`, or a base class.
    intercept(compiler, "convertExpression", (proceed, value, from, to, explicit, node) => {
      this.noteUse(from, node);
      return proceed(value, from, to, explicit, node);
    });
    intercept(compiler, "makeAllocation", (proceed, owner) => this.guard(owner.type.isManaged ? owner : undefined, proceed(owner)));
    intercept(compiler, "makeCallDirect", (proceed, callee, operands, node, dropped) => {
      const allocated = callee === program.newInstance && operands ? program.managedClasses.get(constantOf(operands[1]) ?? -1) : undefined;
      if (allocated) this.noteUse(allocated.type, node);
      return this.guard(allocated, proceed(callee, operands, node, dropped));
    });
  }

  /** Call once everything is compiled. */
  refuseUses(): void {
    const { compiler, program } = this.emit;
    // A field is the better place to show, since the code that uses it may be a transform's.
    const expressions = [...this.uses];
    this.uses.clear();
    for (const field of classesOf(program).flatMap(fieldsOf)) this.noteUse(field.type, field.identifierNode);
    for (const [visitor, use] of new Map([...expressions, ...this.uses])) {
      if (this.allocated.has(visitor)) compiler.errorRelated(DiagnosticCode.Transform_0_1, use.range, visitor.visit.range, "ebb", describe(visitor));
    }
  }

  private guard(owner: Class | undefined, allocation: ExpressionRef): ExpressionRef {
    const visitor = this.visitorOf(owner);
    if (!visitor) return allocation;
    const { compiler, module } = this.emit;
    const { currentType } = compiler;
    this.allocated.add(visitor);
    const abort = compiler.makeStaticAbort(compiler.ensureStaticString(describe(visitor)), visitor.visit);
    compiler.currentType = currentType;
    return module.block(null, [abort, allocation], currentType.toRef());
  }

  private noteUse(type: Type, node: Node): void {
    const used = type.getClass();
    if (!used || isStandard(node)) return;
    const visitor = this.visitorOf(used);
    if (visitor && !this.uses.has(visitor) && packageOf(node) !== packageOf(visitor.visit)) this.uses.set(visitor, node);
    for (const argument of used.typeArguments ?? []) this.noteUse(argument, node);
  }

  private visitorOf(owner: Class | null | undefined): Visitor | undefined {
    if (!owner) return undefined;
    if (!this.visitors.has(owner)) {
      const visit = owner.prototype.instanceMembers?.has("__visit") ? undescribedVisit(owner) : undefined;
      this.visitors.set(owner, visit ? { owner, visit } : this.visitorOf(owner.base));
    }
    return this.visitors.get(owner);
  }
}
