// The comparison of shared objects with plain ones and with @bnaya/objectbuffer, and its targets.

import { fileURLToPath } from "node:url";
import { formatBytes, formatMs, formatNumber } from "../../report/format.js";
import { median } from "../../report/statistics.js";
import type { Table } from "../../report/table.js";
import type { Verdict } from "../harness/targets.js";
import { Processes } from "../processes.js";
import type { Progress } from "../progress.js";
import type { ObjectFigures } from "./measure.js";
import { SUBJECTS, type SubjectName } from "./subjects.js";

export interface ObjectsReport {
  format: "ebb-bench-objects";
  version: 1;
  node: string;
  scale: number;
  /** Medians over the repetitions. */
  figures: Record<SubjectName, ObjectFigures>;
  targets: Verdict[];
  faults: string[];
}

const MEASURE = fileURLToPath(new URL("./measure.js", import.meta.url));
/** Two round trips between threads can differ by this much whatever they carry. */
const MESSAGE_JITTER_MS = 1;

function medians(runs: ObjectFigures[]): ObjectFigures {
  const names = Object.keys(runs[0]) as (keyof ObjectFigures)[];
  return Object.fromEntries(
    names.map((name) => [name, median(runs.map((run) => run[name]!))]),
  ) as unknown as ObjectFigures;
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
  const runs: Record<SubjectName, ObjectFigures[]> = { ebb: [], plain: [], objectbuffer: [] };
  try {
    for (let repetition = 1; repetition <= repetitions; repetition++) {
      for (const name of SUBJECTS) {
        progress(`[${repetition}/${repetitions}] objects on ${name}`);
        runs[name].push(await processes.ask(process.execPath, ["--expose-gc", MEASURE, name, String(scale)]));
      }
    }
  } finally {
    processes.close();
  }
  const figures = { ebb: medians(runs.ebb), plain: medians(runs.plain), objectbuffer: medians(runs.objectbuffer) };
  const faults = runs.ebb.some(({ checksum }) => checksum !== figures.plain.checksum)
    ? ["Walking the shared objects gave the wrong checksum."]
    : [];
  return {
    format: "ebb-bench-objects",
    version: 1,
    node: process.version,
    scale,
    figures,
    targets: judge(figures),
    faults,
  };
}

export function objectTables({ figures, targets }: ObjectsReport): Table[] {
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
    {
      title: "Targets",
      header: ["Measure", "Target", "Measured", "Status"],
      rows: targets.map(({ measure, target, measured, status }) => [measure, target, measured, status]),
      wordColumns: 4,
    },
  ];
}
