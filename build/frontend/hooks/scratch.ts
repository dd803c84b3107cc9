// Memory from `memory.data` can be written, so each thread gets its own. Its address is then no longer
// a compile-time constant, and neither is a module-level array literal; the two places where asc
// insists on a constant, `@inline` variables and the offset of a load or store, are relaxed.

import {
  ArrayLiteralExpression,
  BinaryOp,
  CommonFlags,
  DecoratorFlags,
  Global,
  IdentifierExpression,
  Local,
  Node,
  PropertyAccessExpression,
  Token,
} from "assemblyscript";
import type { CallExpression, Element, Expression, ExpressionRef, MemorySegment, Program } from "assemblyscript";
import { GRANULE_BYTES } from "../../../assembly/layout/heap.js";
import { addressOfSegment, removeLastSegment, watchingSegments } from "../adapter/compiler-state.js";
import { aroundBuiltinCall, aroundGlobal } from "../adapter/hook-points.js";
import { OFFSET_ARGUMENTS, STANDARD_NAMES } from "../adapter/names.js";
import { constantOf, isStandard, type Emitter } from "../base/emitter.js";
import { asCallTo, walk } from "../adapter/syntax.js";
import { isShared } from "./globals.js";

type Scope = { lookup(name: string): Element | null };

function lookUp(name: Node, scope: Scope): Element | null | undefined {
  if (name instanceof PropertyAccessExpression) return lookUp(name.expression, scope)?.getMember(name.property.text);
  return name instanceof IdentifierExpression ? scope.lookup(name.text) : undefined;
}

/** The names that tables use among their elements, as a table of tables does. These have to stay constants. */
function namesInTables(program: Program): Set<string> {
  const sources = program.sources.filter((source) => source.text.includes("memory.data<") && !isStandard(source));
  const tables = sources.flatMap((source) =>
    [...walk(source)].flatMap((node) => asCallTo("memory.data", node)?.args[0] ?? []),
  );
  const nodes = tables.flatMap((table) => (table instanceof ArrayLiteralExpression ? [...walk(table)] : []));
  return new Set(nodes.flatMap((node) => (node instanceof IdentifierExpression ? [node.text] : [])));
}

export class ThreadScratch {
  bytes = 0;
  /** Code that gives a thread's tables their first values. */
  readonly initialisers: ExpressionRef[] = [];
  /** Whether a variable's value differs between threads. */
  private readonly perThread = new Map<Global, boolean>();
  private readonly sharedCalls = new Set<Node>();
  private readonly constantNames: ReadonlySet<string>;

  constructor(private readonly emit: Emitter) {
    this.constantNames = namesInTables(emit.program);
    aroundGlobal(emit.compiler, (proceed, global) => {
      if (this.isPerThread(global)) global.decoratorFlags &= ~DecoratorFlags.Inline;
      return proceed(global);
    });
    aroundBuiltinCall(emit.compiler, (proceed, builtin, call, expected) => {
      if (builtin.internalName === STANDARD_NAMES.memoryData && this.isScratch(call))
        return this.reserve(() => proceed(builtin, call, expected));
      const offsetIndex = OFFSET_ARGUMENTS.find(([name]) => name.test(builtin.internalName))?.[1];
      return proceed(builtin, offsetIndex ? this.withOffsetInAddress(call, offsetIndex) : call, expected);
    });
  }

  /** The standard library only reads its tables. */
  private isScratch(call: CallExpression): boolean {
    return !this.sharedCalls.has(call) && !(call.typeArguments?.length && isStandard(call));
  }

  private isPerThread(global: Global): boolean {
    const initialiser = global.initializerNode;
    if (initialiser && !this.perThread.has(global)) {
      // A variable that is defined by itself is reported only later.
      this.perThread.set(global, false);
      if (isShared(global) || this.constantNames.has(global.name))
        for (const node of walk(initialiser)) this.sharedCalls.add(node);
      this.perThread.set(global, this.variesByThread(initialiser, global));
    }
    return this.perThread.get(global) ?? false;
  }

  private variesByThread(expression: Expression, scope: Scope): boolean {
    return [...walk(expression, (node) => !asCallTo("memory.data", node))].some((node) => {
      const variable = lookUp(node, scope);
      if (variable instanceof Global) return this.isPerThread(variable);
      if (variable instanceof Local) return !variable.is(CommonFlags.Inlined) && !isStandard(node);
      if (node instanceof ArrayLiteralExpression) return !isStandard(node);
      const call = asCallTo("memory.data", node);
      return call !== undefined && this.isScratch(call);
    });
  }

  private withOffsetInAddress(call: CallExpression, offsetIndex: number): CallExpression {
    const offset = call.args[offsetIndex];
    if (!offset || !this.variesByThread(offset, this.emit.compiler.currentFlow)) return call;
    const address = Node.createBinaryExpression(Token.Plus, call.args[0], offset, call.args[0].range);
    return Node.createCallExpression(
      call.expression,
      call.typeArguments,
      [address, ...call.args.slice(1, offsetIndex)],
      call.range,
    );
  }

  /** Lets asc check the arguments, but takes the segment that it asks for out of the thread's data. */
  private reserve(compileCall: () => ExpressionRef): ExpressionRef {
    // Compiling the arguments may add segments too, but the call's own comes last.
    const [stock, last] = watchingSegments(this.emit.compiler, compileCall);
    if (!last || constantOf(stock) === undefined) return stock;
    const address = this.copyForEachThread(last.segment, last.alignment);
    this.emit.selfContained.add(address);
    return address;
  }

  private copyForEachThread(segment: MemorySegment, alignment: number): ExpressionRef {
    const { emit } = this;
    const { compiler, module } = emit;
    const slack = Math.max(alignment - GRANULE_BYTES, 0);
    const offset = Math.ceil(this.bytes / GRANULE_BYTES) * GRANULE_BYTES + slack;
    this.bytes = offset + segment.buffer.length;
    const address = (): ExpressionRef => {
      const unaligned = emit.add(emit.marker("thread_data"), offset);
      return slack > 0 ? module.binary(BinaryOp.AndI32, unaligned, module.i32(-alignment)) : unaligned;
    };
    if (segment.buffer.some((byte) => byte !== 0)) {
      this.initialisers.push(
        module.memory_copy(address(), module.i32(addressOfSegment(segment)), module.i32(segment.buffer.length)),
      );
    } else {
      // A thread's data starts as zero, so no original is needed.
      removeLastSegment(compiler);
    }
    return address();
  }
}
