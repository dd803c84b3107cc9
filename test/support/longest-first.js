// A fresh clone has no timings, so vitest would start the largest files first. Some of the longest are small, and one
// that starts last leaves a core idle until it ends.

import { BaseSequencer } from "vitest/node";

/** Those that do the most work. The rest fill the gaps. */
const LONGEST = [
  "schedules/schedules",
  "browser/browsers",
  "models/models",
  "install/install",
  "collector/graph",
  "cli/run",
  "cli/bench",
  "cli/build",
  "link/examples",
  "collector/checked",
  "collector/workloads",
  "locks/sweep",
  "tasks/sweep",
  "faults/death",
  "bench/parity",
  "drop-in/same-results",
  "threads/browser",
  "platforms/pages",
];

export class LongestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => {
      const index = LONGEST.findIndex((name) => moduleId.includes(`/test/${name}.test.`));
      return index < 0 ? LONGEST.length : index;
    };
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
