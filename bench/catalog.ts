// What the harness can run: workloads, runtimes and sweeps.

export interface Workload {
  name: string;
  size: number;
  steps: number;
  /** At full size and steps. */
  checksum: number;
  /**
   * Steps are requests sent at this rate, not a loop that runs flat out. The loop spins between them, so its run and
   * CPU times say little, and no sweep or target counts it.
   */
  requestsPerSecond?: number;
  /** It shows one thing, and counts in no mean. */
  isExtra?: true;
  hasJavaPort?: true;
  /** The live set is steady and proportional to the size, so a sweep can choose it. */
  liveFollowsSize?: true;
  /** The live set rises and falls, so finding its peak takes many collections. */
  liveSwings?: true;
}

export const WORKLOADS: readonly Workload[] = [
  { name: "trees", size: 4_194_304, steps: 400_000, checksum: 1722460159, hasJavaPort: true },
  { name: "ring", size: 200_000, steps: 2_000_000, checksum: 1680701920, hasJavaPort: true, liveFollowsSize: true },
  { name: "cache", size: 300_000, steps: 2_000_000, checksum: 1670022070, liveFollowsSize: true },
  { name: "index", size: 2_000_000, steps: 1_000_000, checksum: -888783520, hasJavaPort: true, liveFollowsSize: true },
  { name: "phases", size: 67_108_864, steps: 8_000_000, checksum: 1678294822, liveSwings: true },
  { name: "server", size: 300_000, steps: 100_000, checksum: 253780430, requestsPerSecond: 10_000 },
  { name: "splay", size: 8000, steps: 100_000, checksum: -1507896851, isExtra: true },
  { name: "archive", size: 500_000, steps: 1_000_000, checksum: 809514000, isExtra: true },
];

export const JAVA_RUNTIMES = ["zgc", "shenandoah", "g1", "parallel"] as const;
export const RUNTIMES = ["ebb", "stock", "v8", ...JAVA_RUNTIMES] as const;
export const SWEEPS = ["heap", "live", "busy", "mutators", "collectors", "ablations", "expansion"] as const;

export type JavaRuntime = (typeof JAVA_RUNTIMES)[number];
export type Runtime = (typeof RUNTIMES)[number];
export type Sweep = (typeof SWEEPS)[number];

export const RUNTIME_TITLES: Record<Runtime, string> = {
  ebb: "Ebb",
  stock: "Stock",
  v8: "V8",
  zgc: "ZGC",
  shenandoah: "Shenandoah",
  g1: "G1",
  parallel: "Parallel",
};

export function isJava(runtime: string): runtime is JavaRuntime {
  return JAVA_RUNTIMES.some((java) => java === runtime);
}

export function workloadNamed(name: string): Workload {
  const workload = WORKLOADS.find((candidate) => candidate.name === name);
  if (!workload) throw new Error(`there is no workload named ${name}`);
  return workload;
}
