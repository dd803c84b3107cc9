// What a bundler puts on a page that imports the whole package.

import { readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { buildWithVite, makeProject } from "./sites.js";

const BUDGET_BYTES = 176 * 1024;

const folder = makeProject();
const modules = new Set();
let warnings;

beforeAll(async () => {
  writeFileSync(join(folder, "index.html"), '<script type="module" src="./main.js"></script>');
  writeFileSync(join(folder, "main.js"), 'import * as ebb from "ebb-gc"; globalThis.ebb = { ...ebb };');
  warnings = await buildWithVite(folder, [{ name: "list-modules", moduleParsed: ({ id }) => void modules.add(id) }]);
});

afterAll(() => rmSync(folder, { recursive: true, force: true }));

test("no Node module and no compiler reach the bundle", () => {
  const packaged = [...modules]
    .filter((id) => !id.startsWith("\0") && !/(index\.html|main\.js)$/.test(id))
    .map((id) => id.split("ebb-gc/dist/").at(-1));
  expect(packaged).toContain("host/thread-browser.js");
  expect(packaged.filter((path) => !/^(abi|host|gc|assembly)\//.test(path) || path.includes("node"))).toEqual([]);
  expect(warnings).toEqual([]);
});

test("the host, its workers and the collector take under 176 KiB gzipped", () => {
  const assets = join(folder, "dist/assets");
  const sizes = Object.fromEntries(
    readdirSync(assets).map((name) => [name, gzipSync(readFileSync(join(assets, name))).length]),
  );
  expect(
    Object.values(sizes).reduce((total, size) => total + size),
    JSON.stringify(sizes),
  ).toBeLessThan(BUDGET_BYTES);
});
