// Whatever has been public stays public.

import { expect, test } from "vitest";
import { currentApi, listedApi } from "../../scripts/public-api.js";

test("every name in api.txt is still in the package", () => {
  const listed = listedApi();
  const current = currentApi();
  expect(listed).toEqual(
    expect.arrayContaining(["js Heap.create", "js Heap#close", "cli ebb run --max-heap", "assembly Mutex#lock"]),
  );
  expect(
    listed.filter((name) => !current.includes(name)),
    "removed names",
  ).toEqual([]);

  const unlisted = current.filter((name) => !listed.includes(name));
  if (unlisted.length > 0) console.warn(`Not yet in api.txt, so run \`npm run api\`:\n${unlisted.join("\n")}`);
});
