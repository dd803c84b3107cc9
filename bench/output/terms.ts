// Says what the runtimes and the measures of a benchmark's page are, and gives each runtime its colour.

import { COLORS } from "../../report/chart.js";
import { formatBytes, formatPercent } from "../../report/format.js";
import { html, type Markup } from "../../report/html.js";
import { isJava, RUNTIME_TITLES, RUNTIMES, type Runtime } from "../catalog.js";
import type { BenchReport } from "../harness/harness.js";
import { SINGLE_RUN_MARGIN } from "../margins.js";
import { JAVA_CAP_BYTES } from "../plan.js";

/** Seven hues far apart. No two are shades of one, as thin lines would hide the difference. */
export const RUNTIME_COLORS: Record<Runtime, string> = {
  ebb: COLORS.blue,
  stock: COLORS.orange,
  v8: COLORS.green,
  zgc: COLORS.purple,
  shenandoah: "#e0356b",
  g1: "#b8b000",
  parallel: "#8d5a3b",
};

const DESCRIPTIONS: Record<Runtime, string> = {
  ebb: "The garbage collector under test, running AssemblyScript as WebAssembly.",
  stock: "The same program with AssemblyScript's own, incremental collector.",
  v8: "The same program as JavaScript, with Node's collector.",
  zgc: "A Java port, with OpenJDK's concurrent collector for short pauses.",
  shenandoah: "A Java port, with OpenJDK's other concurrent collector.",
  g1: "A Java port, with OpenJDK's default collector.",
  parallel: "A Java port, with OpenJDK's collector for throughput, which stops the program.",
};

export function termsCard({ results, ordinary, options }: BenchReport): Markup {
  const ran = RUNTIMES.filter(
    (runtime) =>
      results.some((result) => result.runtime === runtime) ||
      ordinary.some((comparison) => (runtime === "ebb" || runtime === "stock") && comparison[runtime]),
  );
  const overlap =
    options.repetitions === 1
      ? `With one run each, figures within ${formatPercent(SINGLE_RUN_MARGIN)} of each other. A larger difference may be chance too.`
      : "The runs of the two overlap, or those of a target fall on both sides of it.";
  const cap = formatBytes(options.maxBytes ?? JAVA_CAP_BYTES);
  const measures = {
    Tie: overlap,
    "Worst batch": "The longest that 16 steps, or one request, took. It shows the longest pause.",
    MMU: "Minimum mutator utilisation: the share of time left to the program in its worst window of that length. 0% means a pause as long as the window.",
    "Peak RSS": "The most memory that the whole process held.",
    ...(ran.some(isJava) && {
      "Heap cap": `Java runs under a cap of ${cap}, and so does Ebb where the two are compared.`,
    }),
  };
  const runtime = (name: Runtime): Markup =>
    html`<dt><i style="background:${RUNTIME_COLORS[name]}"></i>${RUNTIME_TITLES[name]}</dt><dd>${DESCRIPTIONS[name]}</dd>`;
  const measure = ([name, meaning]: [string, string]): Markup => html`<dt>${name}</dt><dd>${meaning}</dd>`;
  return html`<div class="card"><h3>What is compared</h3>
<dl class="terms">${ran.map(runtime)}${Object.entries(measures).map(measure)}</dl></div>`;
}
