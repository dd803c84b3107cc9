// A task that uses a per-thread variable as if it were common gets a warning.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { buildProgram } from "../../build/program.js";
import { programPath, warningsIn } from "./support.js";

test("each misused variable is named at its line with the cure, and no other is", async () => {
  const path = programPath("unshared");
  const expected = readFileSync(path, "utf8")
    .split("\n")
    .flatMap((text, index) => {
      const words = text.split("// warns: ")[1];
      return words ? [{ line: index + 1, text: expect.stringMatching(`${words}.*Put @shared on`) }] : [];
    });
  expect(warningsIn((await buildProgram(path, { debug: true })).diagnostics)).toEqual(expected);
});

test("the parallel example gets no warning", async () => {
  const path = fileURLToPath(new URL("../../examples/parallel/routes.ts", import.meta.url));
  expect((await buildProgram(path, { debug: true })).diagnostics).toBe("");
});
