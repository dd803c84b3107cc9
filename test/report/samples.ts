// Made-up collection logs.

export const HEADER = { format: "ebb-log", version: 1, maxBytes: 1 << 28, collectorThreads: 1 };

export function cycle(number, changes = {}) {
  return {
    generation: "young",
    cycle: number,
    cause: "allocation-rate",
    startMs: number * 10,
    endMs: number * 10 + 4,
    phasesMs: { mark: 3, relocate: 1 },
    bytes: { usedBefore: 9e6, usedAfter: 2e6, live: 1e6, relocated: 5e5, promoted: 1e5, committed: 16e6 },
    pauses: { count: 3, totalMs: 0.05, longestMs: 0.03 },
    stalls: 0,
    ...changes,
  };
}

export function logText(cycles, header = HEADER) {
  return [header, ...cycles].map((line) => `${JSON.stringify(line)}\n`).join("");
}
