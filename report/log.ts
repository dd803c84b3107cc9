// Reads a collection log, including one that an editor re-encoded or a crash cut short.

import { linesOf } from "./lines.js";

const LOG_FORMAT = "ebb-log";
const LOG_VERSION = 1;

const BYTE_FIELDS = ["usedBefore", "usedAfter", "live", "relocated", "promoted", "committed"] as const;
const PAUSE_FIELDS = ["count", "totalMs", "longestMs"] as const;
const WORK_FIELDS = ["predictedMs", "measuredMs"] as const;

export interface Cycle {
  generation: "young" | "old";
  cycle: number;
  cause: string;
  startMs: number;
  endMs: number;
  phasesMs: Record<string, number>;
  bytes: Record<(typeof BYTE_FIELDS)[number], number>;
  /** Old cycles, and the logs of earlier releases, have no predictions. */
  pauses: Record<(typeof PAUSE_FIELDS)[number], number> & { predictedMs?: number };
  work?: Record<(typeof WORK_FIELDS)[number], number>;
  stalls: number;
}

const CLOSING_FIELDS = [
  "atMs",
  "youngCycles",
  "oldCycles",
  "usedBytes",
  "committedBytes",
  "relocatedBytes",
  "promotedBytes",
  "longestPauseMs",
  "stalls",
] as const;

/** The heap's statistics as it closed. They include what no finished cycle has seen. */
export type Closing = Record<(typeof CLOSING_FIELDS)[number], number>;

export interface OpenLog {
  maxBytes: number;
  collectorThreads: number;
  pauseGoalMs?: number;
  closed?: Closing;
  cycles: Iterable<Cycle>;
  warnings: string[];
}

export interface CollectionLog extends OpenLog {
  /** In order of their ends. */
  cycles: Cycle[];
}

/** Totals come from these alone: an old cycle's line repeats the counts of the young cycles inside it. */
export function youngCycles(cycles: Cycle[]): Cycle[] {
  return cycles.filter(({ generation }) => generation === "young");
}

type Header = Omit<OpenLog, "cycles" | "warnings">;
type Fields = Record<string, unknown>;

export function parseLog(bytes: Uint8Array, name: string): CollectionLog {
  const log = openLog([bytes], name);
  return { ...log, cycles: [...log.cycles].sort((a, b) => a.endMs - b.endMs) };
}

/** Reads the header now, and each cycle as it is asked for. The warnings are whole after the last cycle. */
export function openLog(chunks: Iterable<Uint8Array>, name: string): OpenLog {
  const lines = linesOf(chunks);
  const first = lines.next().value;
  if (!first) throw new Error(`${name} is empty`);
  const warnings: string[] = [];

  function* cycles(): Generator<Cycle> {
    for (const { text, number } of lines) {
      const fields = parseObject(text);
      if (!fields && lines.next().done) {
        warnings.push(`${name}, line ${number}: the log is cut short or damaged here, so this last line is left out`);
        return;
      }
      const fault = fields ? findFault(fields) : "not a JSON object";
      if (fault) throw new Error(`${name}, line ${number}: ${fault}`);
      yield fields as unknown as Cycle;
    }
  }
  return { ...readHeader(first.text, name), cycles: cycles(), warnings };
}

function readHeader(text: string, name: string): Header {
  const header = parseObject(text);
  if (!header && text.includes(LOG_FORMAT)) throw new Error(`${name}: the first line is cut short or damaged`);
  if (header?.format !== LOG_FORMAT) {
    throw new Error(
      `${name} is not a collection log: its first line lacks "format":"${LOG_FORMAT}". \`ebb run --log\` writes one`,
    );
  }
  if (header.version !== LOG_VERSION) {
    const advice = Number(header.version) > LOG_VERSION ? ". Update ebb-gc to read it" : "";
    throw new Error(
      `${name} has log version ${JSON.stringify(header.version)}, and this ebb reads version ${LOG_VERSION}${advice}`,
    );
  }
  const { maxBytes, collectorThreads, pauseGoalMs, closed } = header;
  const fault =
    findBadNumber(header, ["maxBytes", "collectorThreads", ...given(header, "pauseGoalMs")]) ??
    (closed === undefined ? undefined : findBadNumber(Object(closed) as Fields, CLOSING_FIELDS, "closed."));
  if (fault) throw new Error(`${name}, first line: ${fault}`);
  return { maxBytes, collectorThreads, pauseGoalMs, closed } as Header;
}

function findFault(cycle: Fields): string | undefined {
  if (cycle.format === LOG_FORMAT) return "a second log starts here. Give each log its own file";
  if (cycle.generation !== "young" && cycle.generation !== "old") return '"generation" must be "young" or "old"';
  if (typeof cycle.cause !== "string") return '"cause" must be a string';
  const { phasesMs, bytes, pauses, work } = cycle;
  if (!isObject(phasesMs)) return '"phasesMs" must be an object';
  if (!isObject(bytes)) return '"bytes" must be an object';
  if (!isObject(pauses)) return '"pauses" must be an object';
  return (
    findBadNumber(cycle, ["cycle", "startMs", "endMs", "stalls"]) ??
    findBadNumber(phasesMs, Object.keys(phasesMs), "phasesMs.") ??
    findBadNumber(bytes, BYTE_FIELDS, "bytes.") ??
    findBadNumber(pauses, [...PAUSE_FIELDS, ...given(pauses, "predictedMs")], "pauses.") ??
    (work === undefined ? undefined : findBadNumber(Object(work) as Fields, WORK_FIELDS, "work."))
  );
}

const given = (fields: Fields, name: string): string[] => (fields[name] === undefined ? [] : [name]);

function findBadNumber(fields: Fields, names: readonly string[], prefix = ""): string | undefined {
  const bad = names.find((name) => !Number.isFinite(fields[name]));
  if (bad !== undefined) return `${JSON.stringify(prefix + bad)} must be a number`;
  const huge = names.find((name) => Math.abs(fields[name] as number) > Number.MAX_SAFE_INTEGER);
  return huge === undefined ? undefined : `${JSON.stringify(prefix + huge)} is too large`;
}

function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function parseObject(text: string): Fields | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
