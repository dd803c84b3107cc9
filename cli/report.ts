// `ebb report`: turns a collection log, a heap snapshot or two snapshots into a page.

import { basename } from "node:path";
import { looksLikeSnapshot, readSnapshot } from "../report/snapshot/reader.js";
import { reportOnOne, reportOnTwo } from "../report/snapshot/page.js";
import { Paths } from "../report/snapshot/paths.js";
import { summarise } from "../report/snapshot/summary.js";
import { prepareOutput, readInChunks, writeOutput } from "./files.js";

interface Input {
  file: string;
  isSnapshot: boolean;
  chunks: Iterable<Uint8Array>;
}

/** It is read only once, since it may be a pipe. */
function open(file: string): Input {
  const rest = readInChunks(file);
  const first = rest.next().value as Uint8Array;
  if (first[0] === 0x1f && first[1] === 0x8b) throw new Error(`${file} is compressed. Unpack it with gunzip first`);
  const isSnapshot = looksLikeSnapshot(first);
  if (!isSnapshot && /\.heapsnapshot$/i.test(file))
    throw new Error(first.length ? `${file} is not a heap snapshot, or its start is damaged` : `${file} is empty`);
  function* chunks(): Generator<Uint8Array> {
    yield first;
    yield* rest;
  }
  return { file, isSnapshot, chunks: chunks() };
}

async function reportOnLog({ file, chunks }: Input, output: string): Promise<void> {
  const [{ Digest }, { openLog }, { logPage }] = await Promise.all([
    import("../report/digest.js"),
    import("../report/log.js"),
    import("../report/log-page.js"),
  ]);
  const log = openLog(chunks, file);
  prepareOutput(output, file);
  const digest = new Digest(log.cycles, log.pauseGoalMs);
  for (const warning of log.warnings) console.error(`warning: ${warning}`);
  writeOutput(output, logPage(log, basename(file), digest));
  console.log(`Wrote ${output}: ${digest.count} ${digest.count === 1 ? "cycle" : "cycles"}.`);
}

function reportOnSnapshots(inputs: Input[], output: string): void {
  for (const { file, isSnapshot } of inputs) {
    if (!isSnapshot) throw new Error(`${file} is not a heap snapshot, and only those can be compared`);
    prepareOutput(output, file);
  }
  const paths = new Paths();
  const isAmbiguous = new Set(inputs.map(({ file }) => basename(file))).size < inputs.length;
  const [first, second] = inputs.map(({ file, chunks }) => ({
    name: isAmbiguous ? file : basename(file),
    ...summarise(readSnapshot(chunks, file), paths),
  }));
  const { page, gist } = second ? reportOnTwo(paths, first, second) : reportOnOne(paths, first);
  writeOutput(output, page);
  console.log(`${gist}\n\nWrote ${output}.`);
}

export async function report(file: string, output: string, later?: string): Promise<void> {
  const inputs = (later === undefined ? [file] : [file, later]).map(open);
  if (inputs.length === 1 && !inputs[0].isSnapshot) return reportOnLog(inputs[0], output);
  reportOnSnapshots(inputs, output);
}
