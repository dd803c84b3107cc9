// Test settings. Many tests start threads or compile programs, so few run at once and each gets time.

import { defineConfig } from "vitest/config";
import { LongestFirst } from "./test/support/longest-first.js";

const OPTIMISED_ONLY = "test/expand/optimised-poll.test.ts";

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: "ebb", include: ["test/**/*.test.{ts,js}"], exclude: [OPTIMISED_ONLY] } },
      { extends: true, test: { name: "optimised", include: [OPTIMISED_ONLY], execArgv: ["--no-liftoff"] } },
    ],
    // A process can be killed when its Wasm hangs, and gives back its shared memories when it ends.
    pool: "forks",
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    setupFiles: ["test/support/setup.js"],
    testTimeout: 120_000,
    hookTimeout: 180_000,
    // Built code runs as Node would run it, so that it finds its workers and .wasm files.
    server: { deps: { external: [/\/dist\//] } },
  },
});
