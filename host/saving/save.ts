// `heap.save`: takes one moment of the shared objects, and sends it where it is to go.

import { SHARED_ROOT } from "../../assembly/objects/protocol.js";
import { isLocation } from "../core/options.js";
import { manifestOf } from "../core/program.js";
import { withObjectRuntime } from "../objects/calls/types.js";
import { shareRecentFreezes } from "../objects/facades/struct-ref.js";
import type { Runtime } from "../objects/runtime.js";
import { gateOf } from "../objects/waits/gate.js";
import type { ByteStream, NodeWritable } from "../platform/files.js";
import { platform } from "../platform/platform.js";
import { withStillHeap } from "../snapshot/still-heap.js";
import { Backlog } from "./backlog.js";
import { BlockWriter, type Sink } from "./blocks.js";
import { Saver } from "./saver.js";

export type SaveTarget = string | URL | ByteStream | NodeWritable;

/** Other threads stand still until it returns. */
function writeMoment(runtime: Runtime, sink: Sink): void {
  const { mutator, port } = runtime;
  const { collector } = mutator;
  const program = manifestOf(collector.shared.program);
  const endAddress = collector.shared.memory.buffer.byteLength;
  const write = mutator.guard(() =>
    withStillHeap(collector, withObjectRuntime(program), (heap) =>
      new Saver(heap, program.types.length, endAddress, port.sharedBlock + SHARED_ROOT, new BlockWriter(sink)).run(),
    ),
  );
  shareRecentFreezes();
  gateOf(runtime).whileClosed(write);
}

function blocksOf(runtime: Runtime): Uint8Array[] {
  const blocks: Uint8Array[] = [];
  writeMoment(runtime, (bytes) => blocks.push(bytes.slice()));
  return blocks;
}

/** A stream can take any time, which the other threads must not wait for. */
async function sendThrough(
  runtime: Runtime,
  send: (makeBlocks: () => AsyncIterable<Uint8Array>) => Promise<void>,
): Promise<void> {
  const backlog = new Backlog();
  try {
    await send(() => {
      writeMoment(runtime, (bytes) => backlog.write(bytes));
      return backlog.read();
    });
  } finally {
    backlog.close();
  }
}

function joined(blocks: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(blocks.reduce((total, { length }) => total + length, 0));
  let at = 0;
  for (const block of blocks) whole.set(block, (at += block.length) - block.length);
  return whole;
}

/** A stream to a file keeps the old contents if it is aborted, and takes the new ones as it closes. */
async function writeToStream(stream: ByteStream, makeBlocks: () => AsyncIterable<Uint8Array>): Promise<void> {
  const writer = stream.getWriter();
  try {
    for await (const block of makeBlocks()) await writer.write(block);
    await writer.close();
  } catch (error) {
    await writer.abort(error).catch(() => undefined);
    throw error;
  } finally {
    writer.releaseLock();
  }
}

/** A target that is undefined is a mistake, such as an unset variable, and must not pass for a save. */
export async function save(runtime: Runtime, ...targets: SaveTarget[]): Promise<Uint8Array | void> {
  const { files } = platform;
  if (!targets.length) return joined(blocksOf(runtime));
  const [target] = targets;
  if (isLocation(target) && target !== "") {
    if (!files)
      throw new TypeError("Only Node can save to a path. Give a WritableStream, or nothing to get the bytes.");
    return files.replace(target, (sink) => writeMoment(runtime, sink));
  }
  if (typeof (target as ByteStream | null)?.getWriter === "function")
    return sendThrough(runtime, (makeBlocks) => writeToStream(target as ByteStream, makeBlocks));
  if (files && typeof (target as NodeWritable | null)?.write === "function")
    return sendThrough(runtime, (makeBlocks) => files.pipe(target as NodeWritable, makeBlocks));
  throw new TypeError("save needs a path, a writable stream, or nothing to get the bytes.");
}
