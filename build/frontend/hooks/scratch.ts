// `memory.data(size)` reserves scratch memory, so each thread gets its own. Its address is then no
// longer a compile-time constant, and neither is a module-level array literal; the two places where
// asc insists on a constant, `@inline` variables and the offset of a load or store, are relaxed.

import {
  ArrayLiteralExpression, BinaryOp, DecoratorFlags, IdentifierExpression, MemorySegment, Node, Token,
} from "assemblyscript";
import type { CallExpression, Expression, ExpressionRef, Global } from "assemblyscript";
import { GRANULE_BYTES } from "../../../assembly/layout/heap.js";
import { constantOf, isStandard, type Emitter } from "../emitter.js";
import { intercept } from "../internals.js";
import { asCallTo, walk } from "../syntax.js";
import { isShared } from "./globals.js";

const MEMORY_DATA_BUILTIN = "~lib/memory/memory.data";
const LOAD_OR_STORE = /^~lib\/builtins\/(?:\w+\.)*(load|store)(?:8|16|32)?(?:_[su])?$/;

function isScratch(node: Node): boolean {
  const call = asCallTo("memory.data", node);
  return call !== undefined && !call.typeArguments?.length;
}

export class ThreadScratch {
  bytes = 0;
  /** Constants whose value differs between threads. */
  private readonly perThread = new Set<Global>();
  private readonly sharedCalls = new Set<Node>();

  constructor(private readonly emit: Emitter) {
    intercept(emit.compiler, "compileGlobal", (proceed, global) => {
      this.classify(global);
      return proceed(global);
    });
    intercept(emit.compiler, "compileCallExpressionBuiltin", (proceed, builtin, call, expected) => {
      if (builtin.internalName === MEMORY_DATA_BUILTIN && !call.typeArguments?.length && !this.sharedCalls.has(call)) {
        return this.reserve(() => proceed(builtin, call, expected));
      }
      const access = LOAD_OR_STORE.exec(builtin.internalName)?.[1];
      return proceed(builtin, access ? this.withOffsetInAddress(call, access === "load" ? 1 : 2) : call, expected);
    });
  }

  private classify(global: Global): void {
    const initialiser = global.initializerNode;
    if (!initialiser) return;
    if (isShared(global)) for (const node of walk(initialiser)) this.sharedCalls.add(node);
    if (!this.variesByThread(initialiser, (name) => global.lookup(name))) return;
    this.perThread.add(global);
    global.decoratorFlags &= ~DecoratorFlags.Inline;
  }

  private variesByThread(expression: Expression, lookup: (name: string) => unknown): boolean {
    return [...walk(expression, (node) => !asCallTo("memory.data", node))].some((node) => {
      if (node instanceof IdentifierExpression) return this.perThread.has(lookup(node.text) as Global);
      if (node instanceof ArrayLiteralExpression) return !isStandard(node);
      return isScratch(node) && !this.sharedCalls.has(node);
    });
  }

  private withOffsetInAddress(call: CallExpression, offsetIndex: number): CallExpression {
    const offset = call.args[offsetIndex];
    if (!offset || !this.variesByThread(offset, (name) => this.emit.compiler.currentFlow.lookup(name))) return call;
    const address = Node.createBinaryExpression(Token.Plus, call.args[0], offset, call.args[0].range);
    return Node.createCallExpression(call.expression, call.typeArguments, [address, ...call.args.slice(1, offsetIndex)], call.range);
  }

  /** Lets asc check the arguments, but takes the segment that it asks for out of the thread's data. */
  private reserve(compileCall: () => ExpressionRef): ExpressionRef {
    const { compiler, module } = this.emit;
    const addSegment = compiler.addAlignedMemorySegment;
    let address: ExpressionRef | undefined;
    compiler.addAlignedMemorySegment = (contents: Uint8Array, alignment: number = GRANULE_BYTES): MemorySegment => {
      const offset = Math.ceil(this.bytes / GRANULE_BYTES) * GRANULE_BYTES;
      const slack = Math.max(alignment - GRANULE_BYTES, 0);
      this.bytes = offset + slack + contents.length;
      address = this.emit.add(this.emit.marker("thread_data"), offset + slack);
      if (slack > 0) address = module.binary(BinaryOp.AndI32, address, module.i32(-alignment));
      return new MemorySegment(contents, compiler.memoryOffset);
    };
    const stock = compileCall();
    compiler.addAlignedMemorySegment = addSegment;
    if (address === undefined || constantOf(stock) === undefined) return stock;
    this.emit.selfContained.add(address);
    return address;
  }
}
