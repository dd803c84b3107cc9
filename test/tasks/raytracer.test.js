// examples/raytracer, in Node and in a page.

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { serveFolders } from "../../dist/demo/file-server.js";
import { BROWSERS } from "../browser/browsers.js";
import { expectSuccess, scratch } from "../cli/ebb.js";
import { PATIENCE_MS } from "../collector/support/waiting.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
/** Neither is a whole number of tiles. */
const [WIDTH, HEIGHT] = [100, 60];
const HEADER = `P6 ${WIDTH} ${HEIGHT} 255\n`;
const WAIT = { timeout: PATIENCE_MS, polling: 20 };

const { ebb, path, write } = scratch();
let picture;

beforeAll(async () => {
  cpSync(`${ROOT}examples/raytracer`, path(""), { recursive: true });
  write("package.json", '{ "type": "module" }');
  mkdirSync(path("node_modules"));
  symlinkSync(ROOT, path("node_modules/ebb-gc"));
  expectSuccess(await ebb("build", "assembly/index.ts", "-o", "raytracer.wasm", "--bindings", "raw"));
  const words = ["main.js", "small.ppm", WIDTH, HEIGHT, 1].map(String);
  await promisify(execFile)(process.execPath, words, { cwd: path(""), timeout: PATIENCE_MS });
  picture = readFileSync(path("small.ppm"));
});

test("Node renders every pixel", () => {
  expect(picture.subarray(0, HEADER.length).toString()).toBe(HEADER);
  const rgb = picture.subarray(HEADER.length);
  expect([rgb.length, rgb.includes(0)]).toEqual([3 * WIDTH * HEIGHT, false]);
  expect(new Set(rgb).size).toBeGreaterThan(150);
});

test("the declarations give heap.join the type of a result", () => {
  expect(readFileSync(path("raytracer.d.ts"), "utf8")).toContain('readonly "~result": void;');
});

const [chromium] = BROWSERS;

describe.skipIf(chromium.isMissing)("a page", () => {
  let browser;
  beforeAll(async () => void (browser = await chromium.launch()));
  afterAll(() => browser?.close());

  test.each([true, false])("cancels a render, and then draws what Node does, with isolation %s", async (isolated) => {
    const server = await serveFolders({ "/ebb-gc/": `${ROOT}dist`, "/": path("") }, { isolated });
    onTestFinished(server.close);
    const page = await browser.newPage();
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    const shows = (status) =>
      page.waitForFunction((status) => document.querySelector("output").value.startsWith(status), WAIT, status);
    const start = (width, height, samples) =>
      page.evaluate(
        (size, samples) => {
          Object.assign(document.querySelector("canvas"), size);
          document.querySelector("#samples").value = samples;
          document.querySelector("#start").click();
        },
        { width, height },
        samples,
      );
    await page.goto(server.url);
    await shows("Ready");

    // This one would take many minutes.
    await start(4000, 4000, 4);
    await page.waitForFunction(() => document.querySelector("progress").value > 0, WAIT);
    await page.$eval("#cancel", (button) => button.click());
    await shows("Cancelled");

    await start(WIDTH, HEIGHT, 1);
    await shows("Done");
    const rgba = await page.$eval("canvas", (canvas) => [
      ...canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data,
    ]);
    expect(rgba.filter((_, at) => at % 4 < 3)).toEqual([...picture.subarray(HEADER.length)]);
    expect([await page.$eval("progress", ({ value }) => value), errors]).toEqual([1, []]);
    await page.close();
  });
});
