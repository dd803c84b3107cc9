// Writes the code that holds one function's bases: their locals, their shadows, and the frame.

import binaryen from "assemblyscript/binaryen";
import { SLOT_BYTES, SMALL_INTEGER, THREAD_FRAME_TOP } from "../../../assembly/layout/heap.js";
import { isHeldHere, readsReturnedBases, shadowedBases } from "../../analyse/bases.js";
import type { FrameLabels } from "../../analyse/frame-labels.js";
import { type Frame, type Frames } from "../../analyse/frames.js";
import type { Base, Routine, Value } from "../../ir/graph.js";
import { type Expression, raw } from "../../ir/binaryen-api.js";
import type { Runtime } from "./runtime.js";
import { type Code, type Node, whenReady } from "../../ir/tree.js";

/** For code that never runs. */
const EMPTY_FRAME: Frame = { bases: [], present: [] };

export class Roots {
  /** The nodes whose result has to be copied to a local. */
  readonly savedResults = new Map<Node, number>();
  /** Each base has a local of its own, because the program may overwrite its locals at any time. */
  private readonly localOf = new Map<Base, number>();
  private readonly temporaries = new Map<string, number>();
  private readonly module: binaryen.Module;

  constructor(
    private readonly runtime: Runtime,
    private readonly routine: Routine,
    private readonly frames: Frames,
    private readonly labels: FrameLabels | undefined,
  ) {
    this.module = runtime.module;
  }

  addLocal(type: binaryen.Type = binaryen.i32): number {
    return raw("FunctionAddVar", this.routine.reference, type);
  }

  /**
   * A local for use within one expansion. Sharing them keeps a long function's few, as Binaryen's time is quadratic in
   * that.
   */
  temporary(purpose: string, type: binaryen.Type = binaryen.i32): number {
    const key = `${purpose} ${type}`;
    if (!this.temporaries.has(key)) this.temporaries.set(key, this.addLocal(type));
    return this.temporaries.get(key)!;
  }

  /** Where a local of the original function is, now that the frame pointer may follow the parameters. */
  movedLocal(local: number): number {
    return this.routine.takesFrame && local >= this.routine.params.length ? local + 1 : local;
  }

  spill(site: Value): Code {
    const { bases, present } = this.frames.get(site) ?? EMPTY_FRAME;
    const first = this.labels?.ofRoutine.has(this.routine) ? 1 : 0;
    return [
      ...bases.flatMap((base, slot) => (present[slot] === base ? [] : [this.storeSlot(first + slot, this.get(base))])),
      ...this.storeLabel(first + bases.length, this.labels?.ofCallee.get(site)),
    ];
  }

  labelFrame(): void {
    this.routine.blocks[0].entryCode.unshift(...this.storeLabel(0, this.labels?.ofRoutine.get(this.routine)));
  }

  private storeLabel(slot: number, label: number | undefined): Code {
    return label ? [this.storeSlot(slot, this.module.i32.const(label))] : [];
  }

  private storeSlot(slot: number, value: Expression): Expression {
    return this.module.i32.store(slot * SLOT_BYTES, 4, this.framePointer(), value);
  }

  /** The end of the frame at a safepoint. */
  top(site: Value): Expression {
    const { i32 } = this.module;
    const length =
      (this.frames.get(site) ?? EMPTY_FRAME).bases.length + (this.labels?.slotsAt(this.routine, site) ?? 0);
    return length ? i32.add(this.framePointer(), i32.const(length * SLOT_BYTES)) : this.framePointer();
  }

  /** Makes every shadow follow the value that it belongs to. */
  connectShadows(): void {
    for (const value of this.routine.values()) {
      if (!value.shadows.length) continue;
      if (value.operation === "phi") this.connectPhi(value);
      else if (value.operation === "select") this.connectSelect(value);
      else if (readsReturnedBases(value)) this.connectCall(value);
    }
    this.returnBases();
  }

  private connectPhi(phi: Value): void {
    const { module } = this;
    // Predecessors write a go-between, since the shadow's old value may still be needed on another edge.
    const arriving = phi.shadows.map(() => this.addLocal());
    phi.block.predecessors.forEach((from, edge) => {
      const bases = shadowedBases(phi, phi.operands[edge]);
      from.exitCode.push(...arriving.map((local, i) => module.local.set(local, this.get(bases[i]))));
    });
    phi.block.entryCode.unshift(
      ...phi.shadows.map((shadow, i) => this.set(shadow, module.local.get(arriving[i], binaryen.i32))),
    );
  }

  private connectSelect(select: Value): void {
    const { module } = this;
    const node = select.node as Node;
    const condition = this.resultLocal(node.children[2]);
    const [ifTrue, ifFalse] = select.operands.map((operand) => shadowedBases(select, operand));
    const choose = (i: number): Expression =>
      module.select(module.local.get(condition, binaryen.i32), this.get(ifTrue[i]), this.get(ifFalse[i]));
    whenReady(
      node,
      select.shadows.map((shadow, i) => this.set(shadow, choose(i))),
    );
  }

  private connectCall(call: Value): void {
    const returned = (i: number): Expression => this.module.global.get(this.runtime.returnedBase(i), binaryen.i32);
    const handed = call.candidates ? call.shadows.slice(0, -2) : call.shadows;
    const code = handed.map((shadow, i) => this.set(shadow, returned(i)));
    (call.node as Node).after.unshift(call.candidates ? [...code, ...this.pickNearest(call, call.candidates)] : code);
  }

  /** The base below a pointer is that of the object that it is in. The one above serves a pointer just before one. */
  private pickNearest(call: Value, candidates: Base[]): Code {
    const { module } = this;
    const { i32 } = module;
    const [below, above] = call.shadows.slice(-2);
    const result = (): Expression => module.local.get(this.resultLocal(call.node as Node), binaryen.i32);
    // Unsigned distances wrap around, so null is nearer than any base on the wrong side.
    const consider = (nearest: Base, base: Base): Expression => {
      const distance = (to: Base): Expression =>
        nearest === below ? i32.sub(result(), this.get(to)) : i32.sub(this.get(to), result());
      const isObject = i32.eqz(i32.and(this.get(base), i32.const(SMALL_INTEGER)));
      return module.if(
        i32.and(isObject, i32.lt_u(distance(base), distance(nearest))),
        this.set(nearest, this.get(base)),
      );
    };
    return [below, above].flatMap((nearest) => [
      this.set(nearest, i32.const(0)),
      ...candidates.map((base) => consider(nearest, base)),
    ]);
  }

  /** No safepoint lies between a return and the caller's reading of the globals. */
  private returnBases(): void {
    const count = this.routine.callers
      .filter(readsReturnedBases)
      .reduce((most, call) => Math.max(most, call.shadows.length), 0);
    for (const exit of this.routine.returns) {
      const bases = [...exit.operands[0].bases].filter(isHeldHere);
      for (let i = 0; i < count; i++)
        exit.block.exitCode.push(this.module.global.set(this.runtime.returnedBase(i), this.get(bases[i])));
    }
  }

  /**
   * A function that is given no frame pointer only has safepoints on the way to a trap. It then takes
   * over the frames of the export that it runs in, which start at the thread's frame top.
   */
  framePointer(): Expression {
    const { routine } = this;
    return routine.reachesSafepoint
      ? this.module.local.get(routine.params.length, binaryen.i32)
      : this.runtime.field(THREAD_FRAME_TOP);
  }

  private get(base: Base | undefined): Expression {
    return base ? this.module.local.get(this.local(base), binaryen.i32) : this.module.i32.const(0);
  }

  private set(shadow: Base, value: Expression): Expression {
    return this.module.local.set(this.local(shadow), value);
  }

  private local(base: Base): number {
    let local = this.localOf.get(base);
    if (local !== undefined) return local;
    local = base.node ? this.resultLocal(base.node) : this.addLocal();
    this.localOf.set(base, local);
    if (base.local !== undefined) {
      base.block.entryCode.unshift(
        this.module.local.set(local, this.module.local.get(this.movedLocal(base.local), binaryen.i32)),
      );
    }
    return local;
  }

  private resultLocal(node: Node): number {
    const local = this.savedResults.get(node) ?? this.addLocal();
    this.savedResults.set(node, local);
    return local;
  }
}
