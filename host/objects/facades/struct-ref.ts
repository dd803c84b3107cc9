// Makes `Object.freeze` on a struct hold for all threads. A struct is no proxy, so nothing hears of the call. Instead
// the thread looks: when it stores or writes the struct, as the job in which it met the struct ends, and before it lets
// the struct go.

import type { Located } from "../refs/direct-reads.js";
import type { ObjectRuntime } from "../refs/object-runtime.js";
import { Ref } from "../refs/ref.js";
import { SMALL_SHARE } from "./replacing.js";

/** A job that meets more is unlikely to freeze the earlier ones. Those are seen as their handles are weakened. */
const MOST_MET = 64;

const met = new Array<StructRef | undefined>(MOST_MET).fill(undefined);
let metCount = 0;

/** Looks at the structs that this job has met. */
export function shareRecentFreezes(): void {
  const refs = met.slice(0, metCount);
  met.fill(undefined);
  metCount = 0;
  for (const ref of refs) if (ref?.index && ref.runtime.mutator.isOpen) ref.shareRestriction();
}

export class StructRef extends Ref implements Located {
  declare firstCell: number;
  declare stamp: number;
  /** Whether the heap knows. The prototype has the usual value. */
  declare isFrozen: boolean;

  static {
    this.prototype.isFrozen = false;
  }

  constructor(runtime: ObjectRuntime, code: number) {
    super(runtime, code);
    this.firstCell = this.stamp = 0;
  }

  override end(): void {
    this.firstCell = 0;
    super.end();
  }

  noteMet(): void {
    if (metCount === 0) void Promise.resolve().then(shareRecentFreezes);
    met[metCount++ % MOST_MET] = this;
  }

  override shareRestriction(): void {
    const { facade, runtime } = this;
    if (Object.isExtensible(facade) || this.isFrozen || !Object.isFrozen(facade)) return;
    runtime.port.thrift.withReserve(SMALL_SHARE, () => runtime.enter((wasm) => wasm.freezeStruct(this.handle)));
    this.isFrozen = true;
  }
}
