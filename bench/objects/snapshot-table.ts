// What a heap snapshot costs, at two sizes and beside V8's own: the table, and its targets.

import { formatBytes, formatMs } from "../../report/format.js";
import type { Table } from "../../report/table.js";
import type { Verdict } from "../harness/targets.js";
import { atMost } from "./speed.js";

/** One copy of the data as plain objects, one as shared objects, and 1 GB of those. */
export const SNAPSHOT_SUBJECTS = ["plain", "small", "large"] as const;
export type SnapshotSubject = (typeof SNAPSHOT_SUBJECTS)[number];

export interface SnapshotFigures {
  liveBytes: number;
  /** CPU time of the call, during which other threads stand still, and with the reading of the stream. */
  stillMs: number;
  totalMs: number;
  /** The rise of resident memory, or of array buffers if that is more. */
  extraBytes: number;
  fileBytes: number;
}

type Figures = Record<SnapshotSubject, SnapshotFigures>;

export function judgeSnapshots({ small, large }: Figures): Verdict[] {
  const perByte = ({ totalMs, liveBytes }: SnapshotFigures): number => totalMs / liveBytes;
  return [
    atMost("Snapshot: time for each byte, large over small", perByte(large) / perByte(small), 1.5),
    atMost("Snapshot: extra memory, over the large heap", large.extraBytes / large.liveBytes, 0.5),
  ];
}

export function snapshotTable(figures: Figures): Table {
  const row = (title: string, name: keyof SnapshotFigures, format: (value: number) => string): string[] => [
    title,
    ...SNAPSHOT_SUBJECTS.map((subject) => format(figures[subject][name])),
  ];
  return {
    title: "A heap snapshot, on @mdn/browser-compat-data",
    header: ["", "V8's own", "Ebb", "Ebb, many copies"],
    rows: [
      row("Live", "liveBytes", formatBytes),
      row("CPU time of the call", "stillMs", formatMs),
      row("With the stream read", "totalMs", formatMs),
      row("Extra memory", "extraBytes", formatBytes),
      row("File", "fileBytes", formatBytes),
    ],
    wordColumns: 1,
  };
}
