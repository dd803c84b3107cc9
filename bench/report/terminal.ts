// A benchmark as text in aligned columns.

import type { BenchReport } from "../harness.js";
import { ordinaryTable } from "../parity/table.js";
import { closingTables, describeSetting, targetsTable, workloadTables, type Table } from "./tables.js";

export function benchText(report: BenchReport): string {
  const tables = [
    ...report.options.workloads.flatMap((workload) => workloadTables(report, workload)),
    ...(report.ordinary.length > 0 ? [ordinaryTable(report.ordinary)] : []),
    ...closingTables(report),
    targetsTable(report),
  ];
  return [describeSetting(report), ...tables.map(tableText), report.notes.join("\n")].join("\n\n").trimEnd();
}

export function tableText({ title, header, rows, wordColumns }: Table): string {
  const spans = (row: string[], column: number): boolean => row.length < header.length && column === row.length - 1;
  const widths = header.map((heading, column) =>
    Math.max(heading.length, ...rows.map((row) => (spans(row, column) ? 0 : (row[column]?.length ?? 0)))),
  );
  const line = (row: string[]): string =>
    row
      .map((cell, column) =>
        column < wordColumns || spans(row, column) ? cell.padEnd(widths[column]) : cell.padStart(widths[column]),
      )
      .join("  ")
      .trimEnd();
  return [title, line(header), line(widths.map((width) => "-".repeat(width))), ...rows.map(line)].join("\n");
}
