// How the report pages lie on a phone and on a desktop.

import { expect, test } from "vitest";
import { benchPage } from "../../dist/bench/output/page.js";
import { logPage } from "../../dist/report/log-page.js";
import { parseLog } from "../../dist/report/log.js";
import { reportOnOne } from "../../dist/report/snapshot/page.js";
import { Paths } from "../../dist/report/snapshot/paths.js";
import { readSnapshot } from "../../dist/report/snapshot/reader.js";
import { summarise } from "../../dist/report/snapshot/summary.js";
import { sampleReport } from "../bench/samples.js";
import { cycle, logText } from "../report/samples.js";
import { cacheText } from "../report/snapshots.js";

function pageOfLog() {
  const cycles = Array.from({ length: 300 }, (_, number) => cycle(number + 1, { endMs: 1000.5 + 1234 * number }));
  return logPage(parseLog(Buffer.from(logText([...cycles, cycle(1, { generation: "old" })])), "gc.jsonl"), "gc.jsonl");
}

function pageOfSnapshot() {
  const paths = new Paths();
  const snapshot = readSnapshot([Buffer.from(cacheText(5, 5, "Long".repeat(40)))], "a");
  return reportOnOne(paths, { name: "a", ...summarise(snapshot, paths) }).page;
}

/** Runs in the page. */
function measure() {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const box = (element) => element.getBoundingClientRect();
  const shown = all("figure > svg").filter((svg) => box(svg).width > 0);
  const overlaps = (labels) => labels.some((label, at) => at > 0 && box(label).left < box(labels[at - 1]).right);
  // Whatever the fonts, the tables then have to scroll.
  for (const table of all(".scroller table")) table.style.minWidth = "150%";
  for (const scroller of all(".scroller")) scroller.scrollLeft = 10_000;
  const nameOf = ({ cells: [first, second] }) =>
    box(second).width > 0 ? first.textContent : first.textContent + getComputedStyle(first, "::after").content;
  return {
    overflow: Math.max(0, document.documentElement.scrollWidth - innerWidth),
    figures: all("figure").length,
    charts: shown.length,
    leastFontPx: Math.min(
      99,
      ...shown.map((svg) => (parseFloat(getComputedStyle(svg).fontSize) * box(svg).width) / svg.viewBox.baseVal.width),
    ),
    crowdedAxes: shown.filter((svg) => overlaps(all('[aria-label="x-axis tick label"] text', svg))).length,
    scrolled: all(".scroller").filter(({ scrollLeft }) => scrollLeft > 0).length,
    hiddenNames: all(".scroller tr")
      .filter((row) => box(row.cells[0]).left < box(row.closest(".scroller")).left - 1)
      .map(nameOf),
    firstName: all(".scroller tbody tr").map(nameOf)[0],
  };
}

/** For one browser's suite. */
export function testReports(getBrowser) {
  async function atWidths(markup, check) {
    const page = await getBrowser().newPage();
    try {
      await page.setContent(markup);
      for (const width of [390, 768, 1280]) {
        await page.setViewport({ width, height: 800 });
        check(await page.evaluate(measure), width);
      }
    } finally {
      await page.close();
    }
  }

  test("a collection report's labels can be read, and its row names stay in view", () =>
    atWidths(pageOfLog(), ({ leastFontPx, firstName, ...layout }, width) => {
      expect(layout).toEqual({ overflow: 0, figures: 5, charts: 5, crowdedAxes: 0, scrolled: 2, hiddenNames: [] });
      expect(leastFontPx).toBeGreaterThanOrEqual(10);
      if (width === 390) expect(firstName).toMatch(/^young.*(allocation-rate|data-second)/);
    }));

  test("a benchmark report's labels can be read, and its row names stay in view", () =>
    atWidths(benchPage(sampleReport()), ({ leastFontPx, figures, scrolled, ...layout }) => {
      expect(layout).toMatchObject({ overflow: 0, charts: figures, crowdedAxes: 0, hiddenNames: [] });
      expect(Math.min(figures, scrolled)).toBeGreaterThan(0);
      expect(leastFontPx).toBeGreaterThanOrEqual(10);
    }));

  test("a snapshot's report fits the screen, however long its names", () =>
    atWidths(pageOfSnapshot(), ({ overflow }) => expect(overflow).toBe(0)));
}
