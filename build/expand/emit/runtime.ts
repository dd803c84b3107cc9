// The collector as expanded code sees it: its imports, the thread's record, and the safe region.
// Imports and helper functions are added to the module when they are first asked for.

import binaryen from "assemblyscript/binaryen";
import {
  PLAIN_STATUS_FLAGS,
  PLAIN_TO_RUNNING,
  PLAIN_TO_SAFE,
  STATUS_RUNNING,
  STATUS_SAFE,
  THREAD_FRAME_LIMIT,
  THREAD_FRAME_TOP,
  THREAD_STATUS,
} from "../../../assembly/layout/heap.js";
import { COLLECTOR_IMPORTS, COLLECTOR_MODULE, type Signature } from "../../../abi/markers.js";
import { integers } from "../../ir/program.js";
import type { Expression } from "../../ir/binaryen-api.js";
import { addShortCopy } from "./short-copy.js";
import type { Code, Node } from "../../ir/tree.js";

export type CollectorFunction = keyof typeof COLLECTOR_IMPORTS;

/** Makes a new copy of a side-effect-free expression each time, since a tree cannot share nodes. */
export type Operand = () => Expression;

export class Runtime {
  private readonly added = new Set<string>();

  /** `resume` gives the code that must run after a safepoint, before the program's own. */
  constructor(
    readonly module: binaryen.Module,
    private readonly resume: (runtime: Runtime) => Code,
    readonly firstTypeGlobal?: string,
  ) {}

  afterSafepoint(): Code {
    return this.resume(this);
  }

  /** The name of a function on i32 values. */
  helper(base: string, { params, returns }: Signature, body: (addLocal: () => number) => Expression): string {
    return this.once(base, (name) => {
      const locals: binaryen.Type[] = [];
      const code = body(() => params + locals.push(binaryen.i32) - 1);
      this.module.addFunction(name, integers(params), integers(Number(returns)), locals, code);
    });
  }

  /** The name of an i32 global, which starts as 0. */
  variable(base: string): string {
    return this.once(base, (name) => this.module.addGlobal(name, binaryen.i32, true, this.module.i32.const(0)));
  }

  /** The name by which to call a function of the collector. */
  imported(base: CollectorFunction): string {
    const { params, returns } = COLLECTOR_IMPORTS[base];
    return this.once(base, (name) =>
      this.module.addFunctionImport(name, COLLECTOR_MODULE, base, integers(params), integers(Number(returns))),
    );
  }

  /** The name of a function that calls a safepoint of the collector, and takes the frame top as one more argument. */
  withFrameTop(base: CollectorFunction): string {
    const { module } = this;
    const { params, returns } = COLLECTOR_IMPORTS[base];
    const results = integers(Number(returns));
    const get = (local: number): Expression => module.local.get(local, binaryen.i32);
    const [top, outerTop, result] = [params, params + 1, params + 2];
    return this.once(`${base}_with_frames`, (name) => {
      const call = module.call(
        this.imported(base),
        Array.from({ length: params }, (_, i) => get(i)),
        results,
      );
      const body = [
        module.local.set(outerTop, this.field(THREAD_FRAME_TOP)),
        this.setField(THREAD_FRAME_TOP, get(top)),
        returns ? module.local.set(result, call) : call,
        this.setField(THREAD_FRAME_TOP, get(outerTop)),
        ...this.afterSafepoint(),
        ...(returns ? [get(result)] : []),
      ];
      module.addFunction(
        name,
        integers(params + 1),
        results,
        [binaryen.i32, binaryen.i32],
        module.block(null, body, results),
      );
    });
  }

  /** The name of a function that does what `memory.copy` does, but sooner if there are few bytes. */
  shortCopy(): string {
    return this.once("copy_bytes", (name) => addShortCopy(this.module, name));
  }

  /**
   * Moves a wait into a function of its own, because Node 20's baseline compiler zeroes a local of the function that
   * waits.
   */
  waitInOwnFrame(wait: Node, operands: Expression[]): Expression {
    const { module } = this;
    const params = binaryen.createType(wait.children.map(({ type }) => type));
    wait.children.forEach((child, local) => child.replace(module.local.get(local, child.type)));
    const helper = this.once(`wait_${this.added.size}`, (name) =>
      module.addFunction(name, params, binaryen.i32, [], wait.expression),
    );
    return module.call(helper, operands, binaryen.i32);
  }

  address(base: "thread" | "roots" | "thread_data"): Expression {
    const global = this.once(base, (name) =>
      this.module.addGlobalImport(name, COLLECTOR_MODULE, base, binaryen.i32, false),
    );
    return this.module.global.get(global, binaryen.i32);
  }

  /** The global in which a function hands its caller one base of the interior pointer that it returns. */
  returnedBase(index: number): string {
    return this.variable(`returned_base_${index}`);
  }

  field(offset: number): Expression {
    return this.module.i32.load(offset, 4, this.address("thread"));
  }

  setField(offset: number, value: Expression): Expression {
    return this.module.i32.store(offset, 4, this.address("thread"), value);
  }

  /**
   * For polls in running code. An atomic load here makes a tight loop take twice as long in
   * V8. A plain one stays inside its loop, because the call to `poll` that it guards may write any memory.
   */
  frameLimit(): Expression {
    return this.field(THREAD_FRAME_LIMIT);
  }

  /**
   * Atomic, so that it cannot be read before the change of status and miss a request made while the thread was safe.
   */
  frameLimitOnEntry(): Expression {
    return this.module.i32.atomic.load(THREAD_FRAME_LIMIT, this.address("thread"));
  }

  poll(top: Expression): Expression {
    return this.module.call(this.withFrameTop("poll"), [top], binaryen.none);
  }

  /** It also publishes the frames to whoever scans them on the thread's behalf. */
  becomeSafe(): Expression {
    const { i32 } = this.module;
    const atomically = i32.atomic.store(THREAD_STATUS, this.address("thread"), i32.const(STATUS_SAFE));
    return this.changeStatus(STATUS_SAFE, this.module.i32.const(PLAIN_TO_SAFE), atomically);
  }

  becomeRunning(): Expression {
    const { module } = this;
    const { i32 } = module;
    const previous = i32.atomic.rmw.cmpxchg(
      THREAD_STATUS,
      this.address("thread"),
      i32.const(STATUS_SAFE),
      i32.const(STATUS_RUNNING),
    );
    const slowly = module.call(this.imported("leave_safe_region"), [], binaryen.none);
    const atomically = module.if(i32.ne(previous, i32.const(STATUS_SAFE)), slowly);
    // Even a lone thread must notice that it is still running, after an interruption.
    const flagIfSafe = i32.and(this.field(THREAD_STATUS), i32.const(PLAIN_TO_RUNNING & STATUS_SAFE));
    return this.changeStatus(STATUS_RUNNING, flagIfSafe, atomically);
  }

  /**
   * The two atomics of a call across the boundary cost more than all the rest of it. See
   * docs/internals/memory-model.md.
   */
  private changeStatus(status: number, plainFlag: Expression, atomically: Expression): Expression {
    const { i32 } = this.module;
    const mayBePlain = i32.and(i32.load(0, 4, i32.const(PLAIN_STATUS_FLAGS)), plainFlag);
    return this.module.if(mayBePlain, this.setField(THREAD_STATUS, i32.const(status)), atomically);
  }

  /** Gives the frame top to put back afterwards. */
  enterSafeRegion(top: Expression, addLocal: () => number): Expression {
    const { local } = this.module;
    const outerTop = addLocal();
    const code = [
      local.set(outerTop, this.field(THREAD_FRAME_TOP)),
      this.setField(THREAD_FRAME_TOP, top),
      this.becomeSafe(),
    ];
    return this.module.block(null, [...code, local.get(outerTop, binaryen.i32)], binaryen.i32);
  }

  /** The poll is how the thread learns that memory has grown, so it precedes any access to the heap. */
  leaveSafeRegion(outerTop: Expression): Expression {
    const { module } = this;
    return module.block(null, [
      this.becomeRunning(),
      module.if(module.i32.eqz(this.frameLimitOnEntry()), module.call(this.imported("poll"), [], binaryen.none)),
      this.setField(THREAD_FRAME_TOP, outerTop),
      ...this.afterSafepoint(),
    ]);
  }

  private once(base: string, add: (name: string) => void): string {
    const name = `~ebb/${base}`;
    if (!this.added.has(name)) add(name);
    this.added.add(name);
    return name;
  }
}
