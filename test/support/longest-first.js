// A fresh clone has no timings, so vitest would start the largest files first. Some of the longest are small, and one
// that starts last leaves a core idle until it ends.

import { BaseSequencer } from "vitest/node";

/** Those that do the most work. The rest fill the gaps. */
const LONGEST = [
  "schedules/schedules",
  "browser/browsers",
  "platforms/pages",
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
  "containers/operations",
];

export class LongestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId, project }) => {
      const index = LONGEST.findIndex((name) => moduleId.includes(`/test/${name}.test.`));
      // A process is kept only if the very next file can share it.
      return (index < 0 ? LONGEST.length : index) + (project.config.isolate ? 0 : LONGEST.length + 1);
    };
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
