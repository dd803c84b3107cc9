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
import { Shelf } from "../snapshot/shelf.js";
import { withStillHeap, type StillHeap } from "../snapshot/still-heap.js";
import { BlockWriter, type Sink } from "./blocks.js";
import { Saver } from "./saver.js";

export type SaveTarget = string | URL | ByteStream | NodeWritable;

/** In memory, for a stream. */
const MOST_WAITING_BYTES = 4 << 20;

/** Of no objects. Once a class has no instance left, the engine drops its optimised code, and the next save is slow. */
const idleSavers = new WeakMap<Runtime, Saver>();
const ignore = (): void => {};

/** Other threads stand still until it returns. */
function writeMoment(runtime: Runtime, sink: Sink): void {
  const { mutator, port } = runtime;
  const { collector } = mutator;
  const program = manifestOf(collector.shared.program);
  const endAddress = collector.shared.memory.buffer.byteLength;
  const read = (heap: StillHeap): void => {
    const firstType = program.types.length;
    if (!idleSavers.has(runtime)) idleSavers.set(runtime, new Saver(heap, firstType, 0, 0, new BlockWriter(ignore)));
    new Saver(heap, firstType, endAddress, port.sharedBlock + SHARED_ROOT, new BlockWriter(sink)).run();
  };
  const write = mutator.guard(() => withStillHeap(collector, withObjectRuntime(program), read));
  shareRecentFreezes();
  gateOf(runtime).whileClosed(write);
}

function blocksOf(runtime: Runtime): Uint8Array[] {
  const blocks: Uint8Array[] = [];
  writeMoment(runtime, (bytes) => blocks.push(bytes.slice()));
  return blocks;
}

function* blocksOn(shelf: Shelf): Generator<Uint8Array> {
  for (let number = 0; number < shelf.count; number++) yield shelf.take(number);
}

/** A stream can take any time, which the other threads must not wait for. */
async function sendThrough(
  runtime: Runtime,
  send: (makeBlocks: () => Iterable<Uint8Array>) => Promise<void>,
): Promise<void> {
  const shelf = new Shelf(MOST_WAITING_BYTES);
  try {
    await send(() => {
      writeMoment(runtime, (bytes) => shelf.put(bytes));
      return blocksOn(shelf);
    });
  } finally {
    shelf.close();
  }
}

function joined(blocks: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(blocks.reduce((total, { length }) => total + length, 0));
  let at = 0;
  for (const block of blocks) whole.set(block, (at += block.length) - block.length);
  return whole;
}

/** A stream to a file keeps the old contents if it is aborted, and takes the new ones as it closes. */
async function writeToStream(stream: ByteStream, makeBlocks: () => Iterable<Uint8Array>): Promise<void> {
  const writer = stream.getWriter();
  try {
    for (const block of makeBlocks()) await writer.write(block);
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
  if (files && typeof (target as NodeWritable | null)?.end === "function")
    return sendThrough(runtime, (makeBlocks) => files.pipe(target as NodeWritable, makeBlocks));
  throw new TypeError("save needs a path, a writable stream, or nothing to get the bytes.");
}
