// The demo as a visitor meets it, on a phone and with a server that fails. browsers.test.js runs this in each browser.

import { cpSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { serveFolders } from "../../dist/demo/file-server.js";

const inRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const WAIT = { timeout: 60_000, polling: 50 };

// Puppeteer's own `click`, `focus` and `$eval` take Firefox many seconds while the demo runs.

export async function click(page, selector) {
  const place = await page.evaluate((selector) => {
    const { x, y, width, height } = document.querySelector(selector).getBoundingClientRect();
    return [x + width / 2, y + height / 2];
  }, selector);
  await page.mouse.click(...place);
}

export const textOf = (page, selector) =>
  page.evaluate((selector) => document.querySelector(selector).textContent, selector);

/** Serves a copy of the built demo, without the files in `missing` until they are put back. */
async function openDemo(newPage, missing) {
  const copy = mkdtempSync(join(tmpdir(), "ebb-demo-"));
  cpSync(inRoot("dist/demo/page"), copy, { recursive: true });
  // Idle workers spare the machine, and keep every run in its warm-up.
  const load = join(copy, "load.js");
  writeFileSync(load, readFileSync(load, "utf8").replace(/(BATCH_PERIOD_MS =) \d+/, "$1 1e9"));
  for (const file of missing) renameSync(join(copy, file), join(copy, `${file}.away`));
  const server = await serveFolders({ "/dist/demo/page/": copy, "/dist/": inRoot("dist"), "/": inRoot("demo/page") });
  const page = await newPage();
  onTestFinished(async () => {
    await page.close();
    server.close();
    rmSync(copy, { recursive: true });
  });
  await page.setViewport({ width: 390, height: 664 });
  await page.goto(server.url);
  return {
    page,
    putBack: (file) => renameSync(join(copy, `${file}.away`), join(copy, file)),
    text: (id) => textOf(page, `#${id}`),
    shows: (id, { source }) =>
      page.waitForFunction(
        (id, source) => RegExp(source).test(document.getElementById(id).textContent),
        WAIT,
        id,
        source,
      ),
  };
}

export function testDemo(newPage) {
  test("the demo says what it is, fits a phone, and explains and survives files that do not load", async () => {
    const { page, putBack, shows, text } = await openDemo(newPage, ["main.js", "ebb.wasm", "worker.js"]);
    await shows("failure", /scripts did not download/);
    putBack("main.js");
    await page.reload();
    await shows("failure", /^Ebb could not start\. ebb\.wasm did not download \(404/);
    expect(await textOf(page, "header")).toMatch(/garbage collector.*Stock is.*AssemblyScript/s);

    await click(page, "label.stock");
    await shows("failure", /^The stock runtime has stopped\. A worker could not load/);
    putBack("worker.js");
    await click(page, "#retry");
    await shows("stock-memory", /\d MiB/);
    expect(await text("failure")).toBe("");
    const fits = await page.evaluate(() =>
      [...document.querySelectorAll("#runtimes, table")].map((part) => {
        const { right, bottom } = part.getBoundingClientRect();
        return right <= innerWidth && bottom + scrollY <= innerHeight;
      }),
    );
    expect(fits).toEqual([true, true]);

    putBack("ebb.wasm");
    await page.evaluate(() => {
      const construct = (Worker, [url, options]) =>
        new Worker(String(url).replace("thread-browser", "missing"), options);
      globalThis.Worker = new Proxy(Worker, { construct });
    });
    await click(page, "label.ebb");
    await shows("failure", /^Ebb has stopped\. An Ebb \w+ thread failed: its script did not load/);
  });

  test("the demo's switch keeps the focus and every choice, a short run leaves no result, and long frames are marked", async () => {
    const { page, shows, text } = await openDemo(newPage, []);
    await page.evaluate(() => document.querySelector("input").focus());
    await page.keyboard.press("ArrowRight");
    // In one task, so that each choice comes while the last is still starting.
    await page.evaluate(() => document.querySelectorAll("input").forEach((input) => input.click()));
    await page.waitForFunction(() => document.body.dataset.runtime === "stock", WAIT);
    expect(await page.evaluate(() => document.activeElement.value)).toBe("stock");

    const column = await page.evaluate(async () => {
      const frame = () => new Promise(requestAnimationFrame);
      const { fillText } = CanvasRenderingContext2D.prototype;
      const labels = new Set();
      CanvasRenderingContext2D.prototype.fillText = function (label, ...place) {
        labels.add(parseFloat(label));
        fillText.call(this, label, ...place);
      };
      await frame();
      for (const end = performance.now() + 200; performance.now() < end;);
      for (let i = 0; i < 3; i++) await frame();
      const cells = [...document.querySelectorAll("td[id^=stock]")];
      const wasProvisional = cells.every(({ classList }) => classList.contains("provisional"));
      document.querySelector("input").click();
      return { longest: Math.max(...labels), wasProvisional, left: cells.map(({ textContent }) => textContent) };
    });
    expect(column).toMatchObject({ wasProvisional: true, left: ["too short", "–", "–", "–", "–", "–"] });
    expect(column.longest).toBeGreaterThanOrEqual(50);
    await shows("cycles", /young/);
    expect(await text("failure")).toBe("");
  });
}
