// Programs written for a runtime that frees nothing.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { buildProgram } from "../../build/program.js";
import { withHeap } from "../containers/runtimes.js";
import { buildSource, programPath, warningsIn } from "./support.js";

const path = programPath("kept-addresses");

test.each(["stub", "minimal"])(
  "--runtime %s warns at each address that is kept, and names the switch",
  async (runtime) => {
    const { diagnostics } = await buildProgram(path, { debug: true, ascArguments: ["--runtime", runtime] });
    const expected = readFileSync(path, "utf8")
      .split("\n")
      .flatMap((text, index) =>
        text.endsWith("// kept")
          ? [{ line: index + 1, text: expect.stringContaining("--use EBB_KEEP_ADDRESSES=1") }]
          : [],
      );
    expect(diagnostics).toContain(`--runtime ${runtime}`);
    expect(warningsIn(diagnostics).filter(({ text }) => text.includes("'ebb'"))).toEqual(expected);
  },
);

test("the switch keeps those objects, and those that JavaScript allocates", async () => {
  const ascArguments = ["--runtime", "stub", "--use", "EBB_KEEP_ADDRESSES=1", "--exportRuntime"];
  const { binary, diagnostics } = await buildProgram(path, { ascArguments });
  expect(diagnostics).not.toContain("'ebb'");
  await withHeap({ program: binary, stress: true, verify: true }, ({ exports }) => {
    const address = +exports.__new(4, 1);
    new Int32Array(exports.memory.buffer, address, 1)[0] = 42;
    expect(exports.wrongOf(3000)).toBe(0);
    expect(exports.wordAt(address)).toBe(42);
  });
});

test("the switch takes only 1 or 0", async () => {
  await expect(buildSource("", { ascArguments: ["--use", "EBB_KEEP_ADDRESSES=yes"] })).rejects.toThrow("takes 1 or 0");
});
