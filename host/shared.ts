// What every thread of one heap has in common. It survives structured cloning.

export type PolicyName = "adaptive" | "stress" | "idle";

export interface Shared {
  memory: WebAssembly.Memory;
  collector: WebAssembly.Module;
  /** Absent where each thread can compile it on first use. */
  objects?: WebAssembly.Module;
  program?: WebAssembly.Module;
  maxBytes: number;
  policy: PolicyName;
  /** Set by tests only. */
  mostHandles?: number;
  logPath?: string;
  /** When the heap was made, in milliseconds since 1970. */
  originMs: number;
  abi: number;
}
