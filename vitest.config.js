// Test settings. Many tests start threads or compile programs, so few run at once and each gets time.

import { defineConfig } from "vitest/config";
import { LongestFirst } from "./test/support/longest-first.js";

const OPTIMISED_ONLY = ["test/expand/optimised-poll.test.ts"];
/** These mostly compile programs, which takes a third less in a process whose compiler is warm. */
const SHARING_A_PROCESS = [
  "test/{bindings,collector,containers,drop-in,expand,frontend,gc,growth,link}/**/*.test.{ts,js}",
  "test/{locks,projects,report,shapes,space,threads,wasmgc,weak}/**/*.test.{ts,js}",
];

export default defineConfig({
  test: {
    projects: [
      {
        extends: true,
        test: { name: "ebb", include: ["test/**/*.test.{ts,js}"], exclude: [...OPTIMISED_ONLY, ...SHARING_A_PROCESS] },
      },
      { extends: true, test: { name: "warm", include: SHARING_A_PROCESS, exclude: OPTIMISED_ONLY, isolate: false } },
      { extends: true, test: { name: "optimised", include: OPTIMISED_ONLY, execArgv: ["--no-liftoff"] } },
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
