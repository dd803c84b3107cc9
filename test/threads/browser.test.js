// The pool in Chromium, driven from the page's main thread, which may not block.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { text } from "node:stream/consumers";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { withTimeout } from "../collector/support/waiting.js";
import { project } from "../frontend/support.js";
import { build } from "./support.js";

const TYPES = { ".js": "text/javascript", ".wasm": "application/wasm", "": "text/html" };
const ISOLATION = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };
const FLAGS =
  "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
const chromium = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, "chromium"))
  .find(existsSync);

let program;
beforeAll(async () => void (program = chromium && (await build(new URL("programs/index.ts", import.meta.url)))));

const pageFor = (use) => `<script type="module">
  let outcome;
  try {
    const { Heap } = await import("/dist/host/index.js");
    const heap = await Heap.create({ program: "/app.wasm", imports: { host: { callback() {} } }, maxBytes: 2 ** 28, stress: true, verify: true });
    outcome = (${use})(heap.exports);
    await heap.close();
  } catch (error) {
    outcome = error.message;
  }
  fetch("/", { method: "POST", body: JSON.stringify(outcome) });
</script>`;

/** `use` travels as text, and gets the program's exports. */
async function inPage(headers, use) {
  const server = createServer(async (request, response) => {
    if (request.method === "POST") server.emit("outcome", JSON.parse(await text(request)));
    const file = new URL(`../..${request.url}`, import.meta.url);
    const body =
      { "/": pageFor(use), "/app.wasm": program }[request.url] ??
      (request.url.startsWith("/dist/") && existsSync(file) && readFileSync(file));
    response
      .writeHead(body ? 200 : 404, { ...headers, "Content-Type": TYPES[extname(request.url)] ?? "text/plain" })
      .end(body || "");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const flags = [
    ...FLAGS.split(" "),
    `--user-data-dir=${project({})}`,
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ];
  const browser = spawn(chromium, [...flags, `http://127.0.0.1:${server.address().port}/`], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  const closed = once(browser, "close");
  onTestFinished(async () => {
    browser.stdout.resume();
    browser.kill();
    await withTimeout(closed, "the browser to close");
    server.close();
  });
  return (await withTimeout(once(server, "outcome"), "the page", 45_000))[0];
}

test.skipIf(!chromium)("the main thread spawns, joins and waits as soon as the heap is made", async () => {
  const outcome = await inPage(ISOLATION, (app) => [
    app.runsElsewhere(),
    app.pipeNumbers(),
    app.fibonacci(10),
    app.countUnderLock(4, 500),
    app.visitRange(0, 999, 0),
  ]);
  expect(outcome).toEqual([true, 500, 55, 2000, 999]);
});

test.skipIf(!chromium)("without isolation the caller does the work, and errors still arrive", async () => {
  const outcome = await inPage({}, (app) => app.visitRange(0, 999, 3) === 999 && app.throwInLoop(7));
  expect(outcome).toMatch(/^Cannot take 7 in/);
});
