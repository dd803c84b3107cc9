// The benchmark's page as a reader sees it. browsers.test.js runs this in each browser.

import { expect, test } from "vitest";
import { benchPage } from "../../dist/bench/output/page.js";
import { sampleReport } from "../bench/samples.js";

export function testBenchPage(newPage) {
  test("the benchmark's page opens on who won, explains itself, and fits a phone", async () => {
    const page = await newPage();
    await page.setContent(benchPage(sampleReport()));
    for (const width of [390, 1280]) {
      await page.setViewport({ width, height: 664 });
      const seen = await page.evaluate(() => {
        const all = (selector, within = document) => [...within.querySelectorAll(selector)];
        const [first] = all("table");
        const { right, bottom } = first.getBoundingClientRect();
        const colours = (pattern) =>
          all("td").flatMap((cell) => (pattern.test(cell.textContent) ? getComputedStyle(cell).color : []));
        return {
          opening: first.innerText,
          fits: right <= innerWidth && bottom <= innerHeight && document.documentElement.scrollWidth <= innerWidth,
          text: document.body.innerText,
          tones: [/^tie/, /ahead of Ebb/, /^(met|Ebb, .*× )/].map((pattern) => [...new Set(colours(pattern))]),
          keys: [".terms", ".legend"].map((list) => all("i", all(list)[0]).map(({ style }) => style.backgroundColor)),
        };
      });
      expect(seen.opening).toMatch(/trees\s+Ebb, 3.5× ahead of ZGC.*ring\s+V8, 1.5× ahead of Ebb.*cache\s+tie/s);
      expect(seen.fits).toBe(true);
      expect(seen.text).not.toContain("not measured");
      expect(seen.text).toMatch(
        /A <processor>.*Stock\s+The same program with AssemblyScript's.*MMU\s+Minimum mutator/s,
      );
      expect(new Set(seen.tones.flat()).size, "one colour each for ties, losses and wins").toBe(3);
      expect(seen.tones.flat()).toHaveLength(3);
      expect(new Set(seen.keys[0]).size).toBe(7);
      expect(seen.keys[1]).toEqual(seen.keys[0]);
    }
    await page.close();
  });
}
