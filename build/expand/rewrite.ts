// Rewrites one function according to what the analyses found. Existing expressions stay in place
// wherever they can, so they keep their source locations.

import binaryen from "assemblyscript/binaryen";
import type { TypeLayout } from "../../abi/manifest.js";
import { inlineSizeLimit } from "./emit/barriers.js";
import { checksAround } from "./checks.js";
import type { FrameLabels } from "../analyse/frame-labels.js";
import type { Frames } from "../analyse/frames.js";
import { type Elision, findElisions } from "../analyse/fresh.js";
import { constantOf, type Routine, type Value } from "../ir/graph.js";
import { ANY_COPY } from "./long-copies.js";
import { MarkerExpander } from "./markers.js";
import type { MirroredRoots } from "./emit/mirrors.js";
import { sharedSafeEntry, sharedSafeExit } from "./emit/outlines.js";
import { type Expression, raw } from "../ir/binaryen-api.js";
import type { ExpandReport } from "./report.js";
import { Roots } from "./emit/roots.js";
import type { Runtime } from "./emit/runtime.js";
import { isSafepoint } from "../analyse/safepoints.js";
import { addFrameParam, passFrame } from "./emit/signatures.js";
import { type Code, hasResult, type Node, whenReady } from "../ir/tree.js";

export interface Context {
  readonly runtime: Runtime;
  readonly types: readonly TypeLayout[];
  readonly frames: Frames;
  readonly labels?: FrameLabels;
  readonly mirroredRoots: MirroredRoots;
  /** The instructions to check as they run. */
  readonly checked?: ReadonlySet<Value>;
  readonly report: ExpandReport;
}

export function rewrite(routine: Routine, context: Context): void {
  if (routine.takesFrame) addFrameParam(context.runtime.module, routine);
  new Rewriter(routine, context).run();
}

class Rewriter {
  private readonly module: binaryen.Module;
  private readonly roots: Roots;
  private readonly elisions: ReadonlyMap<Value, Elision>;
  private readonly markers: MarkerExpander;
  private outerTopLocal?: number;

  constructor(
    private readonly routine: Routine,
    private readonly context: Context,
  ) {
    const { runtime, types, frames, mirroredRoots, report } = context;
    const isSmall = ({ operands: [size, type] }: Value): boolean =>
      size.constant !== undefined && size.constant >>> 0 <= inlineSizeLimit(types, constantOf(type));
    this.module = runtime.module;
    this.roots = new Roots(runtime, routine, frames, context.labels);
    this.elisions = findElisions(routine, isSmall);
    this.markers = new MarkerExpander(runtime, types, mirroredRoots, this.roots, this.elisions, report);
  }

  run(): void {
    const { routine, roots } = this;
    const { frames, report } = this.context;
    // Every base must have asked for its local before the tree is put together again.
    roots.connectShadows();
    for (const site of routine.instructions().filter(isSafepoint)) this.prepareSafepoint(site);
    roots.labelFrame();
    this.visit(routine.body);
    if (routine.instructions().some((site) => frames.get(site)?.bases.length)) report.frames++;
  }

  private prepareSafepoint(site: Value): void {
    const { module, roots } = this;
    const { runtime, report } = this.context;
    const spill = roots.spill(site);
    if (site.operation === "poll") {
      report.polls++;
      const { loop, entryCode, exitCode } = site.block;
      (loop === site.block ? entryCode : exitCode).push(
        module.if(module.i32.eqz(runtime.frameLimit()), module.block(null, [...spill, runtime.poll(roots.top(site))])),
      );
    } else if (site.isTailCall) {
      // The callee roots the arguments, so only the poll needs a frame.
      if (!site.checksLimit) return;
      report.polls++;
      const poll = module.block(null, [...spill, runtime.poll(roots.top(site))]);
      whenReady(site.node as Node, [module.if(module.i32.gt_u(roots.top(site), runtime.frameLimit()), poll)]);
    } else if (site.operation === "call") {
      if (site.checksLimit) {
        report.polls++;
        spill.push(module.if(module.i32.gt_u(roots.top(site), runtime.frameLimit()), runtime.poll(roots.top(site))));
      }
      whenReady(site.node as Node, spill);
    } else if (site.operation === "blocking") {
      whenReady(site.node as Node, this.enterSafeRegion(site, spill));
      (site.node as Node).after.unshift([this.leaveSafeRegion(site)]);
    } else if (site.operation === "safe_enter") {
      whenReady(site.node as Node, this.enterSafeRegion(site, spill));
    } else {
      this.markers.spills.set(site, spill);
    }
  }

  /** Safe regions do not nest, so one local serves all those of a function. */
  private get outerTop(): number {
    return (this.outerTopLocal ??= this.roots.addLocal());
  }

  private enterSafeRegion(site: Value, spill: Code): Code {
    const { module, roots } = this;
    const { runtime } = this.context;
    const top = roots.top(site);
    const entry = site.isOutlined
      ? module.call(sharedSafeEntry(runtime), [top], binaryen.i32)
      : runtime.enterSafeRegion(top, () => roots.temporary("frame top"));
    return [...spill, module.local.set(this.outerTop, entry)];
  }

  private leaveSafeRegion({ isOutlined }: Value): Expression {
    const { runtime } = this.context;
    const outerTop = this.module.local.get(this.outerTop, binaryen.i32);
    return isOutlined
      ? this.module.call(sharedSafeExit(runtime), [outerTop], binaryen.none)
      : runtime.leaveSafeRegion(outerTop);
  }

  private frameFor(call: Value): Expression {
    if (!isSafepoint(call)) return this.module.i32.const(0);
    return call.isTailCall ? this.roots.framePointer() : this.roots.top(call);
  }

  /** `depth` counts the calls and checked instructions that have the node among their operands. */
  private visit(node: Node, depth: number = 0): Expression {
    const isChecked = this.context.checked?.has(this.routine.instructionAt.get(node) as Value);
    const operands = node.children.map((child) => this.visit(child, depth + Number(isChecked || node.kind === "Call")));
    const expanded = isChecked ? this.expandChecked(node, operands, depth) : this.expand(node, operands, depth);
    const expression = this.splice(node, expanded);
    if (expression !== node.expression) node.replace(expression);
    return expression;
  }

  private expandChecked(node: Node, operands: Expression[], depth: number): Expression {
    const { module, roots } = this;
    const locals = node.children.map(({ type }, i) => roots.temporary(`checked ${i} at depth ${depth}`, type));
    const getters = locals.map((local, i) => (): Expression => module.local.get(local, node.children[i].type));
    const saved = getters.map((get) => get());
    node.children.forEach((child, i) => child.replace(saved[i]));
    const { before, after } = checksAround(
      this.context.runtime,
      this.routine.instructionAt.get(node) as Value,
      getters,
    );
    const saves = locals.map((local, i) => module.local.set(local, operands[i]));
    return module.block(null, [...saves, ...before, this.expand(node, saved, depth), ...after], node.type);
  }

  private expand(node: Node, operands: Expression[], depth: number): Expression {
    const { module, roots } = this;
    const { kind, expression } = node;
    if (kind === "LocalGet" || kind === "LocalSet")
      raw(`${kind}SetIndex`, expression, roots.movedLocal(raw(`${kind}GetIndex`, expression)));

    const value = this.routine.instructionAt.get(node);
    if (kind === "AtomicWait") return this.context.runtime.waitInOwnFrame(node, operands);
    if (!value || value.operation === "blocking") return expression;
    if (value.operation === "call") {
      if (kind === "CallIndirect" || value.callees[0].takesFrame) passFrame(node, this.frameFor(value));
      return expression;
    }
    if (value.operation === "safe_enter") return module.nop();
    if (value.operation === "safe_leave") return this.leaveSafeRegion(value);
    if (kind === "Call") return this.markers.expand(value, operands, depth);
    if (kind === "MemoryCopy" && this.routine.name !== ANY_COPY)
      return module.call(this.context.runtime.shortCopy(), operands, binaryen.none);
    if (this.elisions.get(value) === "redundant")
      return module.block(
        null,
        operands.map((operand) => module.drop(operand)),
        binaryen.none,
      );
    return expression;
  }

  /** Adds the code that was placed around the node. */
  private splice(node: Node, expression: Expression): Expression {
    const { module, roots } = this;
    const outcome = this.routine.decided.get(node);
    const before = node.before.flat();
    const after = node.after.flat();
    const saved = roots.savedResults.get(node);
    if (hasResult(node) && (after.length || saved !== undefined)) {
      const local = saved ?? roots.temporary("result", node.type);
      expression = module.block(
        null,
        [...before, module.local.set(local, expression), ...after, module.local.get(local, node.type)],
        node.type,
      );
    } else if (before.length || after.length) {
      expression = module.block(null, [...before, expression, ...after], node.type);
    }
    if (outcome === undefined || node.kind === "Const") return expression;
    return module.block(null, [module.drop(expression), module.i32.const(Number(outcome))], binaryen.i32);
  }
}
