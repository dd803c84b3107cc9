// How near mutable and frozen shared data come to plain objects: the tables, and their targets.

import { formatBytes, formatMs, formatNumber } from "../../report/format.js";
import type { Table } from "../../report/table.js";
import type { Verdict } from "../harness/targets.js";
import type { PoolFigures } from "./pool.js";
import type { ReadingFigures } from "./reading.js";
import { DATA_KINDS, POOL_DESIGNS, type DataKind, type PoolDesign } from "./subjects.js";

export interface SpeedFigures {
  reading: Record<DataKind, ReadingFigures>;
  pool: Record<PoolDesign, PoolFigures>;
}

export function atMost(measure: string, value: number, most: number, unit = "×"): Verdict {
  const status = value <= most ? "met" : "missed";
  return { measure, target: `at most ${most}${unit}`, value, measured: formatNumber(value) + unit, status };
}

export function judgeSpeed({ reading, pool }: SpeedFigures, structNs: number): Verdict[] {
  const over = (kind: DataKind, name: keyof ReadingFigures): number => reading[kind][name] / reading.plain[name];
  return [
    atMost("Frozen walk by fields, over plain", over("frozen", "fieldsMs"), 2),
    atMost("Frozen walk by Object.keys, over plain", over("frozen", "keysMs"), 2),
    atMost("Frozen scan, over plain", over("frozen", "scanMs"), 4),
    atMost("Mutable walk by fields, over plain", over("mutable", "fieldsMs"), 4.5),
    atMost("Mutable walk by Object.keys, over plain", over("mutable", "keysMs"), 18),
    atMost("Number field of a struct", structNs, 10, " ns"),
    atMost("toJS, over structuredClone", over("mutable", "copyOutMs"), 1),
    atMost("from, over structuredClone", over("mutable", "copyInMs"), 1),
    atMost("freeze, over structuredClone", over("frozen", "copyInMs"), 1),
    ...(["mutable", "scoped", "frozen"] as const).flatMap((design) => [
      atMost(`Pool, ${design}: CPU, over one owner`, pool[design].cpuMs / pool.owner.cpuMs, 1),
      atMost(`Pool, ${design}: memory, over a copy each`, pool[design].bytes / pool.copies.bytes, 0.5),
    ]),
  ];
}

export function speedTables({ reading, pool }: SpeedFigures): Table[] {
  const row = (title: string, name: keyof ReadingFigures): string[] => [
    title,
    ...DATA_KINDS.map((kind) => formatMs(reading[kind][name])),
  ];
  return [
    {
      title: "CPU time, warm, on the syntax tree of the TypeScript compiler",
      header: ["", "Plain", "Mutable", "Frozen"],
      rows: [
        row("Walk by fields", "fieldsMs"),
        row("Walk by Object.keys", "keysMs"),
        row("Scan of 100,000 rows", "scanMs"),
        row("structuredClone, from or freeze", "copyInMs"),
        row("structuredClone or toJS", "copyOutMs"),
      ],
      wordColumns: 1,
    },
    {
      title: "Four workers that serve mixed queries",
      header: ["", "A copy each", "One owner", "Mutable", "Scoped", "Frozen"],
      rows: [
        ["CPU time", ...POOL_DESIGNS.map((design) => formatMs(pool[design].cpuMs))],
        ["Resident memory", ...POOL_DESIGNS.map((design) => formatBytes(pool[design].bytes))],
      ],
      wordColumns: 1,
    },
  ];
}
