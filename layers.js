// The layers of the code, lowest first. A file imports only from its own layer, from those before it in its part,
// and from the parts that its part uses. A layer is one folder without its subfolders, or one file.
// scripts/lint-layers.js enforces this, for imports of types too.

const within = (folder, ...names) => names.map((name) => (name === "." ? folder : `${folder}/${name}`));

export const PARTS = {
  abi: {
    uses: [],
    layers: [
      "assembly/layout",
      "assembly/objects/protocol.ts",
      "assembly/objects/formats",
      "assembly/library/threads/pool-layout.ts",
      "abi",
    ],
  },

  collector: {
    uses: ["abi"],
    layers: within(
      "assembly/collector",
      ...["upcalls.ts", "base", "threads", "memory", "blocks", "relocate", "grey", "barriers", "weak", "shape"],
      ...["mark", "heal", "safepoints", "verify", "cycle", "allocate", "recovery", "api", "."],
    ),
  },

  std: {
    uses: ["abi"],
    layers: within("assembly/std", "elements", "runtime", "strings", "sort", "hashing", "containers"),
  },

  library: {
    uses: ["abi"],
    layers: [
      ...within(
        "assembly/library",
        ".",
        ...within("threads", "word.ts", "identity.ts", "doze.ts", "inner-lock.ts", "sharded-table.ts"),
        "weak",
        "threads",
        "threads/scheduling",
        "threads/waiting",
        "threads/sync",
        "threads/tasks",
        "finalization",
        "entry.ts",
      ),
      "assembly",
    ],
  },

  objects: {
    uses: ["abi", "std"],
    layers: within("assembly/objects", "base", "values", "crossing", "operations", "restoring", "."),
  },

  policy: { uses: ["abi"], layers: ["gc"] },

  host: {
    uses: ["abi", "policy"],
    layers: within(
      "host",
      ...["platform", "own-wasm.ts", "core", "telemetry", "control", "bindings", "wasi", "wasmgc", "threads"],
      ...["objects/calls", "objects/refs", "objects/copying", "objects/frozen", "objects/waits"],
      ...["objects/facades/arrays", "objects/facades", "objects", "snapshot", "saving", "start", "."],
    ),
  },

  build: {
    uses: ["abi"],
    layers: [
      ...within("build", "binary", "ir", "analyse", "expand/emit", "expand/tune", "expand"),
      ...within("build/wasmgc", "source", "plan", "code", "boundary", "."),
      ...within("build", "link", "bindings"),
      ...within("build/frontend", "adapter", "base", "flow", "raw", "hooks", "checks", "boundary", "places", "."),
      "build",
    ],
  },

  report: { uses: ["abi", "host"], layers: ["report", "report/snapshot"] },

  bench: {
    uses: ["abi", "host", "build", "report"],
    layers: within(
      "bench",
      "workloads",
      "ordinary",
      "threaded",
      "measure",
      ".",
      "parity",
      "harness",
      "objects",
      "threads",
      "kotlin",
      "output",
    ),
  },

  cli: { uses: ["abi", "host", "build", "report"], layers: within("cli", "files.ts", "asc", ".", "run") },

  // Apart from `cli`, so that no other command can import the benchmarks.
  ebb: { uses: ["report", "bench", "cli"], layers: within("cli", "bench.ts", "ebb.ts") },
};

/** The one file that may import upwards, and how many functions it may pass on. */
export const UPCALLS = "assembly/collector/upcalls.ts";
export const MOST_UPCALLS = 4;
/** Files of one layer may import each other in a circle of at most this many. */
export const LARGEST_CIRCLE = 6;
