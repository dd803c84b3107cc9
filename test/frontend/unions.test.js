// Classes with their own `__visit`, in several styles. test/drop-in has the published ones.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { withHeap } from "../containers/runtimes.js";
import { buildSource, programPath } from "./support.js";

const COUNT = 300;
const source = (name) => readFileSync(programPath(`union-package/${name}`), "utf8");

test("nothing that a visitor reports is lost, and a long call into the package keeps nothing", async () => {
  const { binary } = await buildSource({ "app.ts": source("app"), "node_modules/cells/index.ts": source("cells") });
  const elements = Array.from({ length: COUNT }, (_, i) => `t${i}${i < COUNT / 2 ? `b${2 * i + 1}` : `old${i}`}`);
  await withHeap({ program: binary, stress: true, verify: true }, ({ exports }) => {
    expect(exports.run(COUNT)).toBe(`label 12b1a3c${elements.join("")}`);
  });
  await withHeap({ program: binary, maxBytes: 16 << 20 }, ({ exports }) =>
    expect(exports.churn(50_000)).toBe(50_000_000),
  );
});
