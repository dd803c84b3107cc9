// Files that last for the current test.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

export function temporaryPath(name) {
  const folder = mkdtempSync(join(tmpdir(), "ebb-host-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, name);
}
