// The table of what late expansion saves.

import { formatBytes, formatMs, formatPercent } from "../../report/format.js";
import type { Table } from "../../report/table.js";
import type { BuildCost } from "../builds.js";
import type { BenchReport } from "../harness/harness.js";

type Measure = (build: BuildCost) => number | undefined;

export function expansionTable({ builds = [], results }: BenchReport): Table {
  const runMs: Measure = ({ workload, expandsFirst }) =>
    results.find(
      (result) => result.suite === "expansion" && result.workload === workload && result.expandsFirst === expandsFirst,
    )?.figures?.runMs.median;
  const rows = builds.flatMap((late) => {
    const first = builds.find(({ workload, expandsFirst }) => workload === late.workload && expandsFirst);
    if (late.expandsFirst || !first) return [];
    const compare = (measure: Measure, format: (value: number) => string): string[] => {
      const [before, after] = [measure(first), measure(late)];
      return before && after ? [format(before), format(after), formatPercent(1 - after / before)] : ["-", "-", "-"];
    };
    return [
      [
        late.workload,
        ...compare(runMs, formatMs),
        ...compare(({ codeBytes }) => codeBytes, formatBytes),
        ...compare(({ buildMs }) => buildMs.median, formatMs),
      ],
    ];
  });
  const header = ["Workload", ...["Run", "Code", "Build"].flatMap((measure) => [`${measure}: first`, "late", "saved"])];
  return { title: "Expanding the markers first, or late", header, rows, wordColumns: 1 };
}
