// Replaces a call to a marker by its fast path, by a call to the collector, or by nothing.

import binaryen from "assemblyscript/binaryen";
import type { TypeLayout } from "../../abi/manifest.js";
import type { Marker } from "../../abi/markers.js";
import { SLOT_BYTES } from "../../assembly/layout/heap.js";
import { type Argument, Barriers, inlineSizeLimit } from "./emit/barriers.js";
import type { Elision } from "../analyse/fresh.js";
import { constantOf, isSmallInteger, type Value } from "../ir/graph.js";
import { type MirroredRoots, mirrorOf } from "./emit/mirrors.js";
import { sharedAllocation, sharedLoad, sharedStore } from "./emit/outlines.js";
import { type Expression, raw, redirectCall } from "../ir/binaryen-api.js";
import { hold, holderOf, mayBeSlot, noteObject } from "./emit/raw-addresses.js";
import type { ExpandReport } from "./report.js";
import type { Roots } from "./emit/roots.js";
import type { CollectorFunction, Operand, Runtime } from "./emit/runtime.js";
import type { Code, Node } from "../ir/tree.js";

const isLocalGet = (expression: Expression): boolean => binaryen.getExpressionId(expression) === binaryen.LocalGetId;
const isConstant = (expression: Expression): boolean => binaryen.getExpressionId(expression) === binaryen.ConstId;

export class MarkerExpander {
  /** The stores that complete the frame, for each marker that is a safepoint. */
  readonly spills = new Map<Value, Code>();
  private readonly module: binaryen.Module;
  private readonly barriers: Barriers;
  private depth = 0;
  private temporaries = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly types: readonly TypeLayout[],
    private readonly mirroredRoots: MirroredRoots,
    private readonly roots: Roots,
    private readonly elisions: ReadonlyMap<Value, Elision>,
    private readonly report: ExpandReport,
  ) {
    this.module = runtime.module;
    this.barriers = new Barriers(runtime, () => this.temporary());
  }

  /** `depth` is greater for a marker among the operands of another, so that the two share no local. */
  expand(site: Value, operands: Expression[], depth: number): Expression {
    const { module } = this;
    [this.depth, this.temporaries] = [depth, 0];
    const marker = site.operation as Exclude<Marker, `${string}_mixed` | `safe_${string}`>;
    switch (marker) {
      case "reference":
      case "integer":
        return operands[0];
      case "derive":
        return module.block(null, [module.drop(operands[0]), operands[1]], binaryen.i32);
      case "keep":
        return module.drop(operands[0]);
      case "cold":
        return module.nop();
      case "thread_data":
        return this.runtime.address(marker);
      case "may_be_slot":
        return this.evaluating(site, operands, ([address]) => mayBeSlot(this.runtime, address));
      case "holder_of":
        return this.evaluating(site, operands, ([address]) =>
          holderOf(this.runtime, address, this.callCollector(site, marker, [address.get()])),
        );
      case "note_leaf":
      case "note_holder":
        return this.evaluating(site, operands, ([object]) => noteObject(this.runtime, object, marker === "note_leaf"));
      case "hold":
        return this.evaluating(site, operands, ([address, reach]) =>
          hold(this.runtime, address, reach.constant, this.callCollector(site, marker, [address.get(), reach.get()])),
        );
      case "load":
        return this.evaluating(site, operands, ([holder, offset]) => this.load(site, holder.get, offset));
      case "root_get":
        return this.evaluating(site, operands, ([index]) => this.getRoot(site, index));
      case "store":
        return this.evaluating(site, operands, ([holder, offset, reference]) =>
          this.store(site, holder.get, offset, reference),
        );
      case "root_set":
        return this.evaluating(site, operands, ([index, reference]) => this.setRoot(site, index, reference));
      case "alloc":
        return this.evaluating(site, operands, ([size, type]) => this.allocate(site, size, type));
      case "collect":
      case "manual_alloc":
      case "manual_realloc":
        return this.evaluating(site, operands, (values) =>
          this.safepoint(site, this.runtime.withFrameTop(marker), values),
        );
      default:
        return this.callCollector(site, marker, operands);
    }
  }

  private load(site: Value, holder: Operand, offset: Argument): Expression {
    const { barriers } = this;
    const slot = barriers.fieldSlot(holder, offset);
    // Comparisons with null do not count as users.
    this.count(site, site.users.length ? "loadBarriers" : "loadBarriersElided");
    if (!site.users.length) return barriers.loadStored(slot);
    if (site.isOutlined) return this.redirect(site, sharedLoad(this.runtime, site.isMixed), [holder(), offset.get()]);
    return barriers.load(slot, site.isMixed, (...operands) => this.callCollector(site, "heal", operands));
  }

  private store(site: Value, holder: Operand, offset: Argument, reference: Argument): Expression {
    const elision = this.elisions.get(site);
    this.count(site, elision ? "storeBarriersElided" : "storeBarriers");
    return elision === "redundant" ? this.module.nop() : this.write(site, holder, offset, reference, !elision);
  }

  private write(site: Value, holder: Operand, offset: Argument, reference: Argument, hasBarrier: boolean): Expression {
    const { barriers } = this;
    if (site.isOutlined && (hasBarrier || reference.constant === undefined)) {
      const target = sharedStore(this.runtime, site.isMixed || isSmallInteger(site.operands.at(-1)!), hasBarrier);
      return this.redirect(site, target, [holder(), offset.get(), reference.get()]);
    }
    const slot = barriers.fieldSlot(holder, offset);
    return this.eitherKind(site, reference, (value) =>
      hasBarrier
        ? barriers.store(slot, value, (...operands) => this.callStore(site, operands))
        : barriers.storeTagged(slot, value),
    );
  }

  private getRoot(site: Value, index: Argument): Expression {
    const mirror = this.mirrorFor(index);
    if (!mirror) return this.load(site, () => this.runtime.address("roots"), this.rootOffset(index));
    this.count(site, "loadBarriersElided");
    return this.module.global.get(mirror, binaryen.i32);
  }

  private setRoot(site: Value, index: Argument, reference: Argument): Expression {
    const mirror = this.mirrorFor(index);
    const write = this.write(site, () => this.runtime.address("roots"), this.rootOffset(index), reference, false);
    return mirror ? this.module.block(null, [write, this.module.global.set(mirror, reference.get())]) : write;
  }

  private mirrorFor({ constant }: Argument): string | undefined {
    return constant !== undefined && this.mirroredRoots.has(constant) ? mirrorOf(this.runtime, constant) : undefined;
  }

  private rootOffset({ constant: index, get }: Argument): Argument {
    const { i32 } = this.module;
    if (index === undefined) return { get: () => i32.mul(get(), i32.const(SLOT_BYTES)) };
    return { constant: index * SLOT_BYTES, get: () => i32.const(index * SLOT_BYTES) };
  }

  private allocate(site: Value, size: Argument, type: Argument): Expression {
    const { module, runtime, types } = this;
    const { firstTypeGlobal } = runtime;
    if (firstTypeGlobal) {
      const limit = inlineSizeLimit(types, type.constant);
      const get = (): Expression => module.i32.add(module.global.get(firstTypeGlobal, binaryen.i32), type.get());
      return this.safepoint(site, limit < 0 ? runtime.withFrameTop("alloc") : sharedAllocation(runtime, limit), [
        size,
        { get },
      ]);
    }
    if (site.isOutlined)
      return this.safepoint(site, sharedAllocation(runtime, inlineSizeLimit(types, type.constant)), [size, type]);
    return this.barriers.allocate(types, size, type, this.safepoint(site, runtime.withFrameTop("alloc"), [size, type]));
  }

  private eitherKind(site: Value, value: Argument, storeOf: (value: Argument) => Expression): Expression {
    return site.isMixed && value.constant === undefined ? this.barriers.byKind(value, storeOf) : storeOf(value);
  }

  /** A mixed store has two slow paths, and only one can reuse the marker's own call. */
  private callStore(site: Value, operands: Expression[]): Expression {
    return site.isMixed
      ? this.module.call(this.runtime.imported("store"), operands, binaryen.none)
      : this.callCollector(site, "store", operands);
  }

  /** `target` takes the frame top as one more argument. */
  private safepoint(site: Value, target: string, values: Argument[]): Expression {
    const call = this.redirect(site, target, [...values.map((value) => value.get()), this.roots.top(site)]);
    return this.module.block(null, [...(this.spills.get(site) ?? []), call], (site.node as Node).type);
  }

  private callCollector(site: Value, target: CollectorFunction, operands: Expression[]): Expression {
    return this.redirect(site, this.runtime.imported(target), operands);
  }

  private redirect(site: Value, target: string, operands: Expression[]): Expression {
    return redirectCall((site.node as Node).expression, target, operands);
  }

  /** Evaluates the operands once and in order, for an expansion that uses them freely. */
  private evaluating(site: Value, operands: Expression[], expand: (values: Argument[]) => Expression): Expression {
    const { module } = this;
    const code: Code = [];
    const values = operands.map((operand, i): Argument => {
      const constant = constantOf(site.operands[i]);
      if (constant !== undefined) {
        if (!isConstant(operand)) code.push(module.drop(operand));
        return { constant, get: () => module.i32.const(constant) };
      }
      // A local can be read again, unless a later operand may set it first.
      const isKept =
        isLocalGet(operand) && operands.slice(i + 1).every((later) => isLocalGet(later) || isConstant(later));
      const local = isKept ? raw("LocalGetGetIndex", operand) : this.temporary();
      if (!isKept) code.push(module.local.set(local, operand));
      return { get: () => module.local.get(local, binaryen.i32) };
    });
    return module.block(null, [...code, expand(values)], (site.node as Node).type);
  }

  private temporary(): number {
    return this.roots.temporary(`${this.temporaries++} at depth ${this.depth}`);
  }

  private count(site: Value, counter: keyof ExpandReport): void {
    if (site.block.index >= 0) this.report[counter]++;
  }
}
