// The package in Chromium and Firefox. site/scenarios.js is the page's side of these tests.

import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { serveDemo } from "../../dist/demo/site.js";
import { buildProgram } from "../../dist/build/program.js";
import { testBenchPage } from "./bench-page.js";
import { parse } from "../snapshot/graph.js";
import { ASKING, lower } from "../wasmgc/support.js";
import { BROWSERS } from "./browsers.js";
import { click, testDemo, textOf } from "./demo.js";
import { testReports } from "./reports.js";
import { makeSite, servePlain, serveViteBuild, serveViteDev } from "./sites.js";

/** Each thread loads one file of it, and not every module of the package. */
const QUICKEST = "a Vite build";

const MIB = 1 << 20;
const WAIT = { timeout: 60_000, polling: 100 };

const servers = {};
const folders = [];

beforeAll(async () => {
  if (BROWSERS.every(({ isMissing }) => isMissing)) return;
  const { binary } = await buildProgram(fileURLToPath(new URL("programs/index.ts", import.meta.url)));
  folders.push(makeSite(binary, { importsByName: false }), makeSite(binary, { importsByName: true }));
  const [plain, bundled] = folders;
  servers["a module script"] = await servePlain(plain);
  servers["a Vite build"] = await serveViteBuild(bundled);
  servers["Vite's dev server"] = await serveViteDev(bundled);
  servers.unisolated = await servePlain(plain, { isolated: false });
  servers.demo = await serveDemo(0);
});

afterAll(async () => {
  for (const server of Object.values(servers)) await server.close();
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

for (const { name, isMissing, launch, visitUndriven } of BROWSERS) {
  describe.skipIf(isMissing)(name, () => {
    let browser;
    beforeAll(async () => void (browser = await launch()));
    afterAll(() => browser?.close());

    /** Fails on any uncaught error in the page. */
    async function onPage(site, body) {
      const page = await browser.newPage();
      const errors = [];
      page.on("pageerror", (error) => errors.push(error.message));
      page.on("console", (message) => message.text().includes("Ebb") && errors.push(message.text()));
      try {
        await page.goto(servers[site].url);
        expect(errors).toEqual([]);
        const result = await body(page);
        expect(errors).toEqual([]);
        return result;
      } finally {
        await page.close();
      }
    }

    const play = (site, scenario, options) =>
      onPage(site, (page) => page.evaluate((name, options) => globalThis.scenarios[name](options), scenario, options));

    testReports(() => browser);

    test("the page takes a snapshot while a worker runs", async () => {
      const { root, nodes } = parse(await play(QUICKEST, "snapshot"));
      expect(root.at("All threads", "heap.root", "counter").name).toBe("Counter");
      // The pool's workers are threads too.
      expect(nodes.filter(({ name }) => /^Thread \d+$/.test(name)).length).toBeGreaterThanOrEqual(2);
    });

    if (name === BROWSERS[0].name || process.env.EBB_LONG)
      test("a WasmGC program spawns and joins threads", async () => {
        expect(await play("a module script", "spawning", { bytes: [...lower(ASKING, { debug: true })] })).toEqual({
          tooSoon: expect.stringContaining("this thread may not block"),
          fromPage: 1,
          fromWorker: { value: 2 },
        });
      });

    describe.each(["a module script", "Vite's dev server", "a Vite build"])("from %s", (site) => {
      test("the page and two workers mutate one graph", async () => {
        const { nodes, relocatedBytes } = await play(site, "graph", { workers: 2 });
        expect(nodes).toBeGreaterThan(100);
        expect(relocatedBytes).toBeGreaterThan(0);
      });

      test("the page and two workers share objects, a lock and a channel", async () => {
        const { relocatedBytes, ...seen } = await play(site, "objects", { workers: 2, count: 500 });
        expect(seen).toEqual({
          size: 1500,
          counted: [1500, 500],
          senders: ["worker0", "worker1"],
          fromPage: [7, String(2n ** 70n), [7]],
          fromWorker: JSON.stringify({ index: 7, words: ["worker0", "\ud800é"] }),
          blocking: "This thread may not block. Use lockAsync.",
        });
        expect(relocatedBytes).toBeGreaterThan(0);
      });

      test("a program spawns and joins threads from the page", async () => {
        expect(await play(site, "threads")).toEqual({
          runsElsewhere: true,
          fibonacci: 21,
          visited: 5000,
          counted: 1500,
          piped: 2000,
        });
      });
    });

    test("with no collector thread, the page and its workers collect in steps", async () => {
      expect((await play(QUICKEST, "graph", { workers: 2, collectorThreads: 0 })).relocatedBytes).toBeGreaterThan(0);
    });

    test("a heap with the default options grows under two threads", async () => {
      expect(await play(QUICKEST, "defaults")).toEqual({ size: 50_000, last: 31 });
    });

    test("a worker makes a heap and threads of its own", async () => {
      expect(await visitUndriven(new URL("?play=hostedByWorker", servers["a module script"].url))).toEqual({
        value: 1000,
      });
    });

    test("the page itself starts the first pool workers, one for each core, beside the collector thread and the supervisor", async () => {
      const { roles, cores } = await play(QUICKEST, "firstThreads");
      expect(roles.sort()).toEqual(["collect", ...Array(cores).fill("serve"), "supervise"]);
    });

    test.each([
      { watchesFirst: true, isBusy: true },
      { watchesFirst: false, isBusy: false },
    ])("watch releases a terminated worker's roots and reports its lock, and no other's, with %o", async (options) => {
      const { before, report, after, bystander, messages } = await play(QUICKEST, "death", options);
      expect(report).toContain("The Mutex is abandoned");
      expect([before.isLockFree, after.isLockFree]).toEqual([false, true]);
      expect(before.liveBytes - after.liveBytes).toBeGreaterThan(3 * MIB);
      expect(bystander).toBe(2);
      expect(messages, "one answer for each task, and nothing of Ebb's").toBe(options.isBusy ? 3 : 2);
    });

    test("a worker terminated while it writes loses nothing that was finished, and holds nobody up", async () => {
      expect(await play(QUICKEST, "deathWhileWriting")).toEqual({
        lost: [],
        isInOrder: true,
        unfinished: expect.toBeOneOf([0, 1]),
      });
    });

    test("an idle worker keeps nothing alive that it has only read", async () => {
      expect(await play(QUICKEST, "idleReader", { versions: 4, bytes: 4 * MIB })).toBeLessThan(4 * MIB);
    });

    test("a page saves one moment to a file, and restores it", async () => {
      expect(await play(QUICKEST, "saving")).toEqual({
        restored: Array(3).fill([expect.toBeOneOf([0, 1]), 100_000, true]),
        path: expect.stringContaining("Only Node can save to a path"),
        cut: "Cannot restore the saved heap: it is cut short, after 99 bytes.",
      });
    });

    test("mistakes name their cause", async () => {
      expect(await play(QUICKEST, "misuse")).toEqual({
        missing: "Cannot load missing.wasm: 404 Not Found",
        log: expect.stringContaining("only in Node"),
        watch: "watch needs a Worker.",
      });
    });

    describe("without cross-origin isolation", () => {
      test("programs and shared objects are collected in steps", async () => {
        expect((await play("unisolated", "graph", { workers: 0 })).relocatedBytes).toBeGreaterThan(0);
        expect(await play("unisolated", "objects", { workers: 0, count: 500 })).toMatchObject({
          size: 500,
          counted: [500, 500],
        });
      });

      test("asking for threads names both headers, and parallelFor runs on the page", async () => {
        const { isIsolated, messages, visited } = await play("unisolated", "refusals");
        const naming = expect.stringMatching(
          /Cross-Origin-Opener-Policy: same-origin.*Cross-Origin-Embedder-Policy: require-corp/,
        );
        expect(isIsolated).toBe(false);
        expect(messages).toEqual({ collectorThreads: naming, token: naming, spawn: naming });
        expect(visited).toEqual([1000, 1000]);
      });
    });

    testBenchPage(() => browser.newPage());
    testDemo(() => browser.newPage());

    test("the demo maps a moving heap, and switches to the stock runtime and back", () =>
      onPage("demo", async (page) => {
        const shows = (id, pattern) =>
          page.waitForFunction(
            (id, pattern) => new RegExp(pattern).test(document.getElementById(id).textContent),
            WAIT,
            id,
            pattern,
          );
        await shows("cycles", "[1-9]\\d* MiB moved");
        await page.waitForFunction(() => {
          const canvas = document.getElementById("pages");
          const pixels = new Uint32Array(
            canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer,
          );
          // The five states, and the gaps between squares.
          return new Set(pixels).size === 6;
        }, WAIT);
        await click(page, "label.stock");
        await shows("stock-memory", "\\d MiB");
        await click(page, "label.ebb");
        await shows("cycles", "young");
        expect(await textOf(page, "#failure")).toBe("");
      }));
  });
}
