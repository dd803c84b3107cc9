// The table of the ordinary programs.

import { formatBytes, formatMs, formatNumber } from "../../report/format.js";
import { geometricMean } from "../../report/statistics.js";
import type { Table } from "../../report/table.js";
import { ratioOf, type Comparison } from "../parity/comparison.js";

const FIGURES = [
  { figure: "runMs", title: "Run", format: formatMs },
  { figure: "cpuMs", title: "CPU", format: formatMs },
  { figure: "peakRssBytes", title: "Peak RSS", format: formatBytes },
] as const;

const formatRatio = (ratio?: number): string => (ratio === undefined ? "-" : `${formatNumber(ratio)}×`);

export function ordinaryTable(comparisons: Comparison[]): Table {
  const rows = comparisons.map((comparison) => [comparison.name, ...cellsOf(comparison)]);
  const compared = comparisons.filter(({ checksum }) => checksum === "ok");
  if (compared.length > 1) {
    const means = FIGURES.map(({ figure }) => geometricMean(compared.flatMap((one) => ratioOf(one, figure) ?? [])));
    rows.push(["Geometric mean", ...means.flatMap((mean) => ["", "", formatRatio(mean)]), ""]);
  }
  return {
    title: "Ordinary programs: each ratio is Ebb's figure over stock's",
    header: ["Program", ...FIGURES.flatMap(({ title }) => [`${title}, Ebb`, "Stock", "Ratio"]), "Checksum"],
    rows,
    wordColumns: 1,
  };
}

function cellsOf(comparison: Comparison): string[] {
  const { ebb, stock, checksum, failure, missingPackages } = comparison;
  if (missingPackages) return [`left out: needs ${missingPackages.join(" and ")}`];
  if (failure !== undefined) return [failure];
  const cells = FIGURES.flatMap(({ figure, format }) => [
    ...[ebb?.[figure], stock?.[figure]].map((spread) => (spread ? format(spread.median) : "-")),
    formatRatio(ratioOf(comparison, figure)),
  ]);
  return [...cells, checksum!];
}
