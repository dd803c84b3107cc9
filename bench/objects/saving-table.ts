// Saving and restoring, beside `v8.serialize` and `JSON.parse`: the table, and its targets.

import { formatBytes, formatMs } from "../../report/format.js";
import type { Table } from "../../report/table.js";
import type { Verdict } from "../harness/targets.js";
import { atMost } from "./speed.js";

/** "large" is fifty copies of the data, which is 1 GB at full scale. */
const SAVING_SUBJECTS = ["mutable", "frozen", "large"] as const;
export type SavingSubject = (typeof SAVING_SUBJECTS)[number];

export interface RestoreFigures {
  /** By the clock, and in CPU time, in a new process. The plain figures are for one copy, times the copies. */
  restoreMs: number;
  restoreCpuMs: number;
  parseMs: number;
  /** How far the process grew, beyond the heap. */
  restoreExtraBytes: number;
}

export interface SavingFigures extends RestoreFigures {
  liveBytes: number;
  fileBytes: number;
  firstSaveMs: number;
  /** The least of several, with the flush to the disk. */
  saveMs: number;
  saveCpuMs: number;
  /** The part of that for which other threads would wait. */
  heldMs: number;
  serializeMs: number;
  saveExtraBytes: number;
}

export type SavingReport = Record<SavingSubject, SavingFigures>;

export function judgeSaving(report: SavingReport): Verdict[] {
  return SAVING_SUBJECTS.flatMap((subject) => {
    const { restoreMs, parseMs, saveMs, serializeMs } = report[subject];
    return [
      atMost(`Restoring, ${subject}: over JSON.parse`, restoreMs / parseMs, 0.5),
      atMost(`Saving, ${subject}: over v8.serialize`, saveMs / serializeMs, 1),
    ];
  });
}

export function savingTable(report: SavingReport): Table {
  const row = (title: string, name: keyof SavingFigures): string[] => [
    title,
    ...SAVING_SUBJECTS.map((subject) => (name.endsWith("Bytes") ? formatBytes : formatMs)(report[subject][name])),
  ];
  return {
    title: "Saving and restoring",
    header: ["", "Mutable", "Frozen", "Fifty mutable copies"],
    rows: [
      row("In the heap", "liveBytes"),
      row("In the file", "fileBytes"),
      row("v8.serialize", "serializeMs"),
      row("Saving", "saveMs"),
      row("Saving, CPU time", "saveCpuMs"),
      row("Saving, the first time", "firstSaveMs"),
      row("Other threads wait", "heldMs"),
      row("Extra memory to save", "saveExtraBytes"),
      row("JSON.parse", "parseMs"),
      row("Restoring", "restoreMs"),
      row("Restoring, CPU time", "restoreCpuMs"),
      row("Extra memory to restore", "restoreExtraBytes"),
    ],
    wordColumns: 1,
  };
}
