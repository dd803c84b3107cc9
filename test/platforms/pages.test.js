// One application in pages that other bundlers make or that hosts restrict, and in an AudioWorklet.
// test/browser has Vite 8 and the unrestricted page.

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as esbuild from "esbuild";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { BROWSERS } from "../browser/browsers.js";
import { servePlain } from "../browser/sites.js";
import { FAILURE, TOUR, WITHOUT_EVAL, WITHOUT_WORKER, buildWithWebpack, joinModules, makeApp } from "./support.js";

const POLICY = "default-src 'self'; img-src data:; script-src 'self' 'wasm-unsafe-eval'";
const QUANTA = 400;

const unbundled = makeApp({ importsByName: false });
const plain = await joinModules(makeApp({ importsByName: false }));
const named = makeApp({ importsByName: true });

function useBrowser({ launch }, options) {
  let browser;
  beforeAll(async () => void (browser = await launch(options)));
  afterAll(() => browser?.close());

  /** `call` runs one of page.js's functions, and fails on any uncaught error in the page. */
  return async function open(folder, { path = "", ...serving } = {}) {
    const server = await servePlain(folder, serving);
    const page = await browser.newPage();
    onTestFinished(() => page.close().finally(server.close));
    const errors = [];
    const warnings = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => message.text().includes("Ebb") && warnings.push(message.text()));
    await page.goto(server.url + path);
    async function call(name, options) {
      expect(errors).toEqual([]);
      const result = await page.evaluate((name, options) => globalThis.app[name](options), name, options);
      expect(errors).toEqual([]);
      return result;
    }
    return { page, call, warnings };
  };
}

async function expectSound({ call }, { attaches, worklet = "worklet.js", ...options }) {
  const sound = { worklet, attaches, quanta: QUANTA, options: { maxBytes: 16 << 20, ...options } };
  const { youngCycles, quantaOnPage, ...seen } = await call("sound", sound);
  expect(seen).toEqual({
    levels: [0.75],
    quanta: QUANTA,
    greeting: TOUR.greeting,
    squares: TOUR.squares,
    failure: FAILURE,
    blocking: "This thread may not block. Use lockAsync.",
  });
  expect(youngCycles).toBeGreaterThan(0);
  if (attaches) expect(quantaOnPage).toBe(QUANTA);
}

function testWorklets(open) {
  test.each([
    { attaches: true },
    { attaches: true, collectorThreads: 0 },
    { attaches: true, stress: true, verify: true },
    { attaches: false },
  ])("an AudioWorklet renders while the heap is collected, with %o", async (options) => {
    const site = await open(plain);
    await expectSound(site, options);
    expect(site.warnings).toEqual([]);
  });

  test("an AudioWorklet makes its own heap without cross-origin isolation", async () => {
    await expectSound(await open(unbundled, { isolated: false }), { attaches: false });
  });
}

const [chromium, firefox] = BROWSERS;

describe.skipIf(chromium.isMissing)("Chromium", () => {
  const open = useBrowser(chromium);
  testWorklets(open);

  test("Vite 7 bundles it, and its worklet", async () => {
    const { build, createLogger } = await import("vite7");
    const warnings = [];
    const warn = (text) => warnings.push(text);
    const customLogger = { ...createLogger("silent"), warn, warnOnce: warn };
    writeFileSync(join(named, "voice.js"), 'import url from "./worklet.js?worker&url"; globalThis.worklet = url;');
    const html = ["page", "voice"].map((name) => `<script type="module" src="./${name}.js"></script>`);
    writeFileSync(join(named, "index.html"), `<meta charset="utf-8">${html.join("")}`);
    await build({ root: named, configFile: false, customLogger, build: { outDir: "vite" } });
    const site = await open(join(named, "vite"));
    expect(await site.call("tour")).toEqual(TOUR);
    await expectSound(site, { attaches: true, worklet: await site.page.evaluate("worklet") });
    expect([...warnings, ...site.warnings]).toEqual([]);
  });

  test("webpack bundles it", async () => {
    const path = join(named, "webpack");
    await buildWithWebpack({ context: named, entry: "./page.js", output: { path, filename: "[name].js" } });
    writeFileSync(join(path, "index.html"), '<meta charset="utf-8"><script src="./main.js"></script>');
    const { call, warnings } = await open(path);
    expect([await call("tour"), warnings]).toEqual([TOUR, []]);
  });

  test("a page makes a heap synchronously from a URL", async () => {
    expect(await (await open(plain)).call("createSync")).toBe(TOUR.sum);
  });

  test("a content security policy needs only 'wasm-unsafe-eval'", async () => {
    const { call, warnings } = await open(unbundled, { headers: { "Content-Security-Policy": POLICY } });
    expect([await call("tour"), warnings]).toEqual([{ ...TOUR, ...WITHOUT_EVAL }, []]);
  });

  test("a policy that lacks it is named", async () => {
    const { call } = await open(plain, { headers: { "Content-Security-Policy": "script-src 'self'" } });
    await expect(call("tour")).rejects.toThrow("The content security policy must allow 'wasm-unsafe-eval'");
  });

  test.each([
    ["new Worker throws", "require-trusted-types-for 'script'"],
    ["no worker loads", "worker-src 'none'"],
  ])("it runs on one thread where %s", async (_, rule) => {
    const { call } = await open(plain, { headers: { "Content-Security-Policy": `${POLICY}; ${rule}` } });
    expect(await call("tour", { hasThreads: false })).toEqual({ ...TOUR, ...WITHOUT_EVAL, ...WITHOUT_WORKER });
  });

  test("a Buffer polyfill, which refuses shared memory without isolation, is left alone", async () => {
    const contents = 'globalThis.Buffer = require("buffer/").Buffer;';
    const resolveDir = fileURLToPath(new URL(".", import.meta.url));
    await esbuild.build({ stdin: { contents, resolveDir }, bundle: true, outfile: join(plain, "polyfill.js") });
    const html = '<script src="polyfill.js"></script><script type="module" src="page.js"></script>';
    writeFileSync(join(plain, "polyfilled.html"), html);
    const { call, page } = await open(plain, { isolated: false, path: "polyfilled.html" });
    expect(await page.evaluate("typeof Buffer")).toBe("function");
    const { words, greeting } = await call("tour", { hasThreads: false });
    expect({ words, greeting }).toEqual({ ...WITHOUT_WORKER, greeting: TOUR.greeting });
  });
});

describe.skipIf(chromium.isMissing)("Chromium with site data blocked", () => {
  const userDataDir = join(plain, "profile");
  mkdirSync(join(userDataDir, "Default"), { recursive: true });
  const preferences = { profile: { default_content_setting_values: { cookies: 2 } } };
  writeFileSync(join(userDataDir, "Default/Preferences"), JSON.stringify(preferences));
  const open = useBrowser(chromium, { userDataDir });

  test("workers attach without Web Locks, and watch warns once", async () => {
    const { call, warnings } = await open(plain);
    expect(await call("tour")).toEqual(TOUR);
    expect(warnings).toEqual([expect.stringContaining("Ebb cannot notice a worker's death here")]);
  });
});

describe.skipIf(firefox.isMissing)("Firefox", () => testWorklets(useBrowser(firefox)));
