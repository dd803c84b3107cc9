// The comparison of shared objects with plain ones and with @bnaya/objectbuffer, and its targets.

import { fileURLToPath } from "node:url";
import { formatBytes, formatMs, formatNumber } from "../../report/format.js";
import { median } from "../../report/statistics.js";
import type { Table } from "../../report/table.js";
import type { Verdict } from "../harness/targets.js";
import { Processes } from "../processes.js";
import type { Progress } from "../progress.js";
import type { ObjectFigures } from "./measure.js";
import type { PoolFigures } from "./pool.js";
import type { ReadingFigures } from "./reading.js";
import { judgeSaving, savingTable, type SavingFigures, type SavingReport } from "./saving-table.js";
import {
  SNAPSHOT_SUBJECTS,
  judgeSnapshots,
  snapshotTable,
  type SnapshotFigures,
  type SnapshotSubject,
} from "./snapshot-table.js";
import { judgeSpeed, speedTables, type SpeedFigures } from "./speed.js";
import { DATA_KINDS, POOL_DESIGNS, SUBJECTS, type DataKind, type PoolDesign, type SubjectName } from "./subjects.js";

export interface ObjectsReport extends SpeedFigures {
  format: "ebb-bench-objects";
  version: 1;
  node: string;
  scale: number;
  /** Medians over the repetitions. */
  figures: Record<SubjectName, ObjectFigures>;
  /** From one run each. */
  snapshots: Record<SnapshotSubject, SnapshotFigures>;
  /** The large one is from one run. */
  saving: SavingReport;
  targets: Verdict[];
  faults: string[];
}

/** Two round trips between threads can differ by this much whatever they carry. */
const MESSAGE_JITTER_MS = 1;

function medians<Figures extends object>(runs: Figures[]): Figures {
  const names = Object.keys(runs[0]) as (keyof Figures)[];
  return Object.fromEntries(names.map((name) => [name, median(runs.map((run) => run[name] as number))])) as Figures;
}

function judge({ ebb, plain, objectbuffer }: ObjectsReport["figures"]): Verdict[] {
  const lead = (measure: string, value: number, least: number): Verdict => ({
    measure,
    target: `at least ${least}×`,
    value,
    measured: `${formatNumber(value)}×`,
    status: value >= least ? "met" : "missed",
  });
  const extraMs = Math.max(ebb.handOverMs! - ebb.handOverSmallMs!, 0);
  return [
    lead("heap.from, against structuredClone", plain.loadMs / ebb.loadMs, 1),
    {
      measure: "Handing over, beyond a small object",
      target: `under ${formatMs(MESSAGE_JITTER_MS)}`,
      value: extraMs,
      measured: formatMs(extraMs),
      status: extraMs < MESSAGE_JITTER_MS ? "met" : "missed",
    },
    lead("Memory, against V8", plain.bytes / ebb.bytes, 1),
    lead("Full walk, against objectbuffer", objectbuffer.walkMs / ebb.walkMs, 10),
    lead("Field read, against objectbuffer", objectbuffer.readNs / ebb.readNs, 10),
    lead("Storing an object, against objectbuffer", objectbuffer.storeNs / ebb.storeNs, 10),
    lead("Struct field, against objectbuffer", objectbuffer.readNs / ebb.structNs!, 50),
  ];
}

export async function compareObjects(repetitions: number, scale: number, progress: Progress): Promise<ObjectsReport> {
  const processes = new Processes();
  const faults: string[] = [];
  const measure = async <Figures extends object, Name extends string>(
    script: string,
    names: readonly Name[],
    times = repetitions,
  ): Promise<Record<Name, Figures>> => {
    const path = fileURLToPath(new URL(`./${script}.js`, import.meta.url));
    const runs = names.map((): Figures[] => []);
    for (let repetition = 1; repetition <= times; repetition++) {
      for (const [at, name] of names.entries()) {
        progress(`[${repetition}/${times}] objects: ${script} ${name}`);
        runs[at].push(await processes.ask(process.execPath, ["--expose-gc", path, name, String(scale)]));
      }
    }
    const checksums = new Set(runs.flat().map((run) => (run as { checksum?: number }).checksum));
    if (checksums.size > 1) faults.push(`The checksums of ${names.join(", ")} differ.`);
    return Object.fromEntries(names.map((name, at) => [name, medians(runs[at])])) as Record<Name, Figures>;
  };
  try {
    const figures = await measure<ObjectFigures, SubjectName>("measure", SUBJECTS);
    const reading = await measure<ReadingFigures, DataKind>("reading", DATA_KINDS);
    const pool = await measure<PoolFigures, PoolDesign>("pool", POOL_DESIGNS);
    const snapshots = await measure<SnapshotFigures, SnapshotSubject>("snapshot", SNAPSHOT_SUBJECTS, 1);
    const saving = {
      ...(await measure<SavingFigures, "mutable" | "frozen">("saving", ["mutable", "frozen"])),
      ...(await measure<SavingFigures, "large">("saving", ["large"], 1)),
    };
    const targets = [
      ...judge(figures),
      ...judgeSpeed({ reading, pool }, figures.ebb.structNs!),
      ...judgeSnapshots(snapshots),
      ...judgeSaving(saving),
    ];
    return {
      format: "ebb-bench-objects",
      version: 1,
      node: process.version,
      scale,
      figures,
      reading,
      pool,
      snapshots,
      saving,
      targets,
      faults,
    };
  } finally {
    processes.close();
  }
}

export function objectTables(report: ObjectsReport): Table[] {
  const { figures, targets } = report;
  const formatNs = (nanos: number): string => `${formatNumber(nanos)} ns`;
  const row = (title: string, name: keyof ObjectFigures, format: (value: number) => string): string[] => [
    title,
    ...SUBJECTS.map((subject) => (figures[subject][name] === undefined ? "" : format(figures[subject][name]))),
  ];
  const rows = [
    row("Copying in", "loadMs", formatMs),
    row("Handing to a worker", "handOverMs", formatMs),
    row("Memory", "bytes", formatBytes),
    row("Full walk", "walkMs", formatMs),
    row("Field read", "readNs", formatNs),
    row("Storing a new object", "storeNs", formatNs),
    row("Struct field read", "structNs", formatNs),
  ];
  return [
    {
      title: "Shared objects, on @mdn/browser-compat-data",
      header: ["", "Ebb", "Plain", "objectbuffer"],
      rows,
      wordColumns: 1,
    },
    ...speedTables(report),
    snapshotTable(report.snapshots),
    savingTable(report.saving),
    {
      title: "Targets",
      header: ["Measure", "Target", "Measured", "Status"],
      rows: targets.map(({ measure, target, measured, status }) => [measure, target, measured, status]),
      wordColumns: 4,
    },
  ];
}
