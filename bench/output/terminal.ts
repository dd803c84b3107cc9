// A benchmark as text in aligned columns.

import { tableText } from "../../report/table.js";
import type { BenchReport } from "../harness/harness.js";
import { ordinaryTable } from "./ordinary-table.js";
import { standingTables } from "./standings.js";
import { closingTables, describeSetting, targetsTable, workloadTables } from "./tables.js";

export function benchText(report: BenchReport): string {
  const tables = [
    ...report.options.workloads.flatMap((workload) => workloadTables(report, workload)),
    ...(report.ordinary.length > 0 ? [ordinaryTable(report.ordinary)] : []),
    ...closingTables(report),
    targetsTable(report),
    ...standingTables(report),
  ];
  return [describeSetting(report), ...tables.map(tableText), report.notes.join("\n")].join("\n\n").trimEnd();
}
