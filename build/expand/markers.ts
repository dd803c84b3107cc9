// Replaces a call to a marker by its fast path, by a call to the collector, or by nothing.

import binaryen from "binaryen";
import type { TypeLayout } from "../../host/manifest.js";
import type { Marker } from "../abi.js";
import { type Argument, Barriers, type Slot } from "./barriers.js";
import type { Elision } from "./fresh.js";
import { constantOf, type Value } from "./graph.js";
import { type Expression, redirectCall } from "./raw.js";
import type { ExpandReport } from "./report.js";
import type { Roots } from "./roots.js";
import type { CollectorFunction, Runtime } from "./runtime.js";
import type { Code, Node } from "./tree.js";

export class MarkerExpander {
  /** The stores that complete the frame, for each marker that is a safepoint. */
  readonly spills = new Map<Value, Code>();
  private readonly module: binaryen.Module;
  private readonly barriers: Barriers;

  constructor(
    private readonly runtime: Runtime,
    types: readonly TypeLayout[],
    private readonly roots: Roots,
    private readonly elisions: ReadonlyMap<Value, Elision>,
    private readonly report: ExpandReport,
  ) {
    this.module = runtime.module;
    this.barriers = new Barriers(runtime, types, () => roots.addLocal());
  }

  expand(site: Value, operands: Expression[]): Expression {
    const { module, barriers } = this;
    const marker = site.operation as Exclude<Marker, `${string}_mixed` | `safe_${string}`>;
    switch (marker) {
      case "reference":
      case "integer":
        return operands[0];
      case "derive":
        return module.block(null, [module.drop(operands[0]), operands[1]], binaryen.i32);
      case "keep":
        return module.drop(operands[0]);
      case "thread_data":
        return this.runtime.address(marker);
      case "load":
        return this.evaluating(site, operands, ([holder, offset]) => this.load(site, barriers.fieldSlot(holder.get, offset)));
      case "root_get":
        return this.evaluating(site, operands, ([index]) => this.load(site, barriers.rootSlot(index)));
      case "store":
        return this.evaluating(site, operands, ([holder, offset, reference]) => this.store(site, barriers.fieldSlot(holder.get, offset), reference));
      case "root_set":
        return this.evaluating(site, operands, ([index, reference]) => this.eitherKind(site, reference, (value) => barriers.storeTagged(barriers.rootSlot(index), value)));
      case "alloc":
        return this.evaluating(site, operands, ([size, type]) => barriers.allocate(size, type, this.safepoint(site, marker, [size, type])));
      case "collect":
      case "manual_alloc":
      case "manual_realloc":
        return this.evaluating(site, operands, (values) => this.safepoint(site, marker, values));
      default:
        return this.callCollector(site, marker, operands);
    }
  }

  private load(site: Value, slot: Slot): Expression {
    // Comparisons with null do not count as users.
    if (!site.users.length) {
      this.count(site, "loadBarriersElided");
      return this.barriers.loadStored(slot);
    }
    this.count(site, "loadBarriers");
    return this.barriers.load(slot, site.isMixed, (...operands) => this.callCollector(site, "heal", operands));
  }

  private store(site: Value, slot: Slot, reference: Argument): Expression {
    const elision = this.elisions.get(site);
    this.count(site, elision ? "storeBarriersElided" : "storeBarriers");
    if (elision === "redundant") return this.module.nop();
    const { barriers } = this;
    const storeOf = (value: Argument): Expression =>
      elision === "plain" ? barriers.storeTagged(slot, value) : barriers.store(slot, value, (...operands) => this.callStore(site, operands));
    return this.eitherKind(site, reference, storeOf);
  }

  private eitherKind(site: Value, value: Argument, storeOf: (value: Argument) => Expression): Expression {
    return site.isMixed && value.constant === undefined ? this.barriers.byKind(value, storeOf) : storeOf(value);
  }

  /** A mixed store has two slow paths, and only one can reuse the marker's own call. */
  private callStore(site: Value, operands: Expression[]): Expression {
    return site.isMixed ? this.module.call(this.runtime.imported("store"), operands, binaryen.none) : this.callCollector(site, "store", operands);
  }

  private safepoint(site: Value, target: CollectorFunction, values: Argument[]): Expression {
    const { expression, type } = site.node as Node;
    const call = redirectCall(expression, this.runtime.withFrameTop(target), [...values.map((value) => value.get()), this.roots.top(site)]);
    return this.module.block(null, [...(this.spills.get(site) ?? []), call], type);
  }

  private callCollector(site: Value, target: CollectorFunction, operands: Expression[]): Expression {
    return redirectCall((site.node as Node).expression, this.runtime.imported(target), operands);
  }

  /** Evaluates the operands once and in order, for an expansion that uses them freely. */
  private evaluating(site: Value, operands: Expression[], expand: (values: Argument[]) => Expression): Expression {
    const { module } = this;
    const code: Code = [];
    const values = operands.map((operand, i): Argument => {
      const constant = constantOf(site.operands[i]);
      if (constant !== undefined) {
        if (binaryen.getExpressionId(operand) !== binaryen.ConstId) code.push(module.drop(operand));
        return { constant, get: () => module.i32.const(constant) };
      }
      const local = this.roots.addLocal();
      code.push(module.local.set(local, operand));
      return { get: () => module.local.get(local, binaryen.i32) };
    });
    return module.block(null, [...code, expand(values)], (site.node as Node).type);
  }

  private count(site: Value, counter: keyof ExpandReport): void {
    if (site.block.index >= 0) this.report[counter]++;
  }
}
