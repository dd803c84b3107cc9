// Turns the options of a benchmark into the cases to run.

import { availableParallelism } from "node:os";
import type { Tuning } from "../host/internal.js";
import { formatBytes } from "../report/format.js";
import { isJava, RUNTIME_TITLES, workloadNamed, type Runtime, type Sweep, type Workload } from "./catalog.js";
import type { Load } from "./measure/job.js";

export interface BenchOptions {
  workloads: string[];
  /** Names of files in bench/ordinary. */
  ordinary: string[];
  runtimes: Runtime[];
  sweeps: Sweep[];
  repetitions: number;
  /** Multiplies sizes and step counts. */
  scale: number;
  maxBytes?: number;
  collectorThreads?: number;
  /** Whether to measure the noise floor and start-up. */
  baselines: boolean;
}

/** "capped" is Ebb under Java's cap, and "tight" is Ebb under the smallest cap that it promises to work in. */
export type Suite = "compare" | "capped" | "tight" | Sweep;

export interface Case extends Load {
  suite: Suite;
  workload: string;
  runtime: Runtime;
  /** What sets the case apart, in words. Empty for a plain run. */
  variant: string;
  /** The swept quantity: the cap as a multiple of the live set, live bytes, or threads. */
  setting?: number;
  mutators: number;
  maxBytes?: number;
  collectorThreads?: number;
  tuning?: Tuning;
  /** Built with the markers expanded before the optimiser runs. */
  expandsFirst?: boolean;
}

export const MIB = 1024 * 1024;
export const JAVA_CAP_BYTES = 512 * MIB;
const WHOLE_ADDRESS_SPACE = 4096 * MIB;
const CAP_MULTIPLES = [1.25, 1.5, 2, 3, 4];
const LIVE_SETS_MIB = [16, 64, 160, 640, 2048];
const MUTATOR_COUNTS = [1, 2, 3, 4];
/** Each has the whole live set. */
const MOST_BUSY_MUTATORS = 8;
const COLLECTOR_COUNTS = [0, 1, 2];

export function caseTitle({ runtime, variant }: Case): string {
  return variant ? `${RUNTIME_TITLES[runtime]}, ${variant}` : RUNTIME_TITLES[runtime];
}

export function loadOf({ size, steps, requestsPerSecond }: Workload, scale: number): Load {
  const scaled = (amount: number): number => Math.max(1, Math.round(amount * scale));
  return { size: scaled(size), steps: scaled(steps), intervalMs: requestsPerSecond && 1000 / requestsPerSecond };
}

export function needsPeakLive(workload: Workload, { sweeps }: BenchOptions): boolean {
  if (workload.requestsPerSecond) return false;
  return sweeps.includes("heap") || (sweeps.includes("live") && workload.liveFollowsSize === true);
}

/** Cases that are compared with each other come out next to each other, so that they run close in time. */
export function planCases(options: BenchOptions, peakLiveBytes: Record<string, number>): Case[] {
  return options.workloads.map(workloadNamed).flatMap((workload) => {
    const plain = options.runtimes
      .filter((runtime) => !isJava(runtime) || workload.hasJavaPort)
      .map((runtime) => plainCase(workload, runtime, options));
    const subject = { workload, plain, liveBytes: peakLiveBytes[workload.name], scale: options.scale };
    const sweeps = workload.requestsPerSecond ? [] : options.sweeps;
    return [...plain, ...underJavaCap(plain), ...sweeps.flatMap((sweep) => SWEEP_CASES[sweep](subject))];
  });
}

function plainCase(workload: Workload, runtime: Runtime, options: BenchOptions): Case {
  const { maxBytes, collectorThreads, scale } = options;
  const plain: Case = {
    suite: "compare",
    workload: workload.name,
    runtime,
    variant: "",
    mutators: 1,
    ...loadOf(workload, scale),
  };
  if (isJava(runtime)) return { ...plain, maxBytes: maxBytes ?? JAVA_CAP_BYTES };
  return runtime === "ebb" ? { ...plain, maxBytes, collectorThreads } : plain;
}

function onEbb(plain: Case[], suite: Suite, changes: Partial<Case>[]): Case[] {
  return plain
    .filter(({ runtime }) => runtime === "ebb")
    .flatMap((ebb) => changes.map((change) => ({ ...ebb, suite, ...change })));
}

function underJavaCap(plain: Case[]): Case[] {
  if (!plain.some(({ runtime }) => isJava(runtime))) return [];
  const uncapped = plain.filter(({ maxBytes }) => maxBytes === undefined);
  return onEbb(uncapped, "capped", [{ maxBytes: JAVA_CAP_BYTES, variant: `${formatBytes(JAVA_CAP_BYTES)} cap` }]);
}

interface Subject {
  workload: Workload;
  plain: Case[];
  /** Missing if it was not needed or could not be measured. */
  liveBytes?: number;
  scale: number;
}

const SWEEP_CASES: Record<Sweep, (subject: Subject) => Case[]> = {
  heap({ plain, liveBytes }) {
    if (!liveBytes) return [];
    const cappable = plain.filter(({ runtime }) => runtime === "ebb" || isJava(runtime));
    const capped = CAP_MULTIPLES.flatMap((setting) => {
      const maxBytes = wholeMib(setting * liveBytes);
      const variant = `${setting} × live (${formatBytes(maxBytes)})`;
      return cappable.map((base): Case => ({ ...base, suite: "heap", setting, maxBytes, variant }));
    });
    const maxBytes = wholeMib(1.3 * liveBytes + 16 * MIB);
    return [
      ...capped,
      ...onEbb(plain, "tight", [{ maxBytes, variant: `1.3 × live + 16 MiB (${formatBytes(maxBytes)})` }]),
    ];
  },

  live({ workload, plain, liveBytes, scale }) {
    if (!liveBytes || !workload.liveFollowsSize) return [];
    return LIVE_SETS_MIB.map((mib) => mib * MIB * scale).flatMap((setting) =>
      plain
        .filter(({ runtime }) => !isJava(runtime))
        .map((base): Case => ({
          ...base,
          suite: "live",
          setting,
          variant: `${formatBytes(setting)} live`,
          size: Math.max(1, Math.round((base.size * setting) / liveBytes)),
          maxBytes: base.runtime === "ebb" ? WHOLE_ADDRESS_SPACE : undefined,
        })),
    );
  },

  busy({ plain }) {
    const mutators = Math.min(availableParallelism(), MOST_BUSY_MUTATORS);
    return onEbb(plain, "busy", [{ mutators, variant: `a mutator for each of ${mutators} cores` }]);
  },

  mutators: ({ plain }) =>
    onEbb(
      plain,
      "mutators",
      MUTATOR_COUNTS.map((count) => ({ setting: count, mutators: count, variant: `mutators: ${count}` })),
    ),

  collectors: ({ plain }) =>
    onEbb(
      plain,
      "collectors",
      COLLECTOR_COUNTS.map((count) => ({
        setting: count,
        collectorThreads: count,
        variant: `collector threads: ${count}`,
      })),
    ),

  ablations: ({ plain }) =>
    onEbb(plain, "ablations", [
      { variant: "barriers without collection", tuning: { collect: false }, maxBytes: WHOLE_ADDRESS_SPACE },
      { variant: "young cycles held during old", tuning: { holdYoungDuringOld: true } },
    ]),

  expansion: ({ plain }) =>
    onEbb(plain, "expansion", [
      { variant: "expanded late", expandsFirst: false },
      { variant: "expanded first", expandsFirst: true },
    ]),
};

function wholeMib(bytes: number): number {
  return Math.ceil(bytes / MIB) * MIB;
}
