// The top-level asconfig.json is for Ebb's own modules, and asc also reads it for any program built from there.

import asc from "assemblyscript/asc";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { project } from "./support.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

async function configuration(folder, target) {
  const { stderr } = await asc.main(["app.ts", "--baseDir", folder, "--target", target, "--showConfig"]);
  const { options, entries } = JSON.parse(stderr.toString());
  return { ...options, entries, baseDir: undefined };
}

test.each(["release", "debug"])("it leaves a program's %s build as it is", async (target) => {
  expect(await configuration(ROOT, target)).toEqual(await configuration(project({}), target));
});

test("the checked collector differs from the shipped one only in its assertions", async () => {
  const shipped = await configuration(ROOT, "collector");
  expect(shipped.noAssert).toBe(true);
  expect(await configuration(ROOT, "checked-collector")).toEqual({
    ...shipped,
    target: "checked-collector",
    noAssert: false,
  });
});
