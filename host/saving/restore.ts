// The `restore` option: opens a saved heap, and makes it the root of a new one.

import { Flaw } from "../../assembly/objects/formats/saved-file.js";
import { isLocation, type SavedHeap } from "../core/options.js";
import { isOutOfMemory } from "../objects/calls/guarded-calls.js";
import { isDeclarationOf } from "../objects/facades/struct.js";
import { bytesOf, type Bytes } from "../objects/refs/byte-watch.js";
import type { Runtime } from "../objects/runtime.js";
import { bytesOfResponse } from "../platform/fetch.js";
import { platform } from "../platform/platform.js";
import { BlockReader, type Source } from "./blocks.js";
import { withCyclesPostponed } from "./postponing.js";

const FLAWS: Record<Flaw, string> = {
  [Flaw.Tag]: "a value of a kind that cannot be there",
  [Flaw.Size]: "a size that is wrong",
  [Flaw.Reference]: "a reference to nothing",
  [Flaw.Text]: "a string or bigint that is badly encoded",
  [Flaw.Key]: "a key that is not valid or comes twice",
  [Flaw.Declaration]: "a struct that does not match its declaration",
  [Flaw.Frozen]: "a frozen value that is not sound",
};

/** A file whose header has been checked. */
export interface OpenFile {
  blocks: BlockReader;
  name: string;
  close(): void;
}

const nameOf = (saved: SavedHeap): string => (isLocation(saved) ? String(saved) : "the saved heap");
const isBytes = (value: unknown): value is Bytes =>
  ArrayBuffer.isView(value) || /ArrayBuffer]$/.test(Object.prototype.toString.call(value));

/** Lets go of each part once it has been read. */
function sourceOf(parts: Uint8Array[]): Source {
  parts.reverse();
  return (target) => {
    let done = 0;
    while (done < target.length && parts.length) {
      const part = parts.pop()!;
      const count = Math.min(part.length, target.length - done);
      target.set(part.subarray(0, count), done);
      if (count < part.length) parts.push(part.subarray(count));
      done += count;
    }
    return done;
  };
}

function opened(name: string, read: Source, close = (): void => {}): OpenFile {
  try {
    return { blocks: new BlockReader(read, name), name, close };
  } catch (error) {
    close();
    throw error;
  }
}

export function openSavedSync(saved: SavedHeap): OpenFile {
  const name = nameOf(saved);
  if (isBytes(saved)) return opened(name, sourceOf([bytesOf(saved)]));
  if (!isLocation(saved))
    throw new TypeError("Heap.createSync cannot wait for a stream. Give restore a path or bytes.");
  const file = platform.files?.open(saved);
  return file ? opened(name, file.read, file.close) : opened(name, sourceOf([bytesOf(platform.readSync(saved))]));
}

/** Not every browser can iterate over a stream. */
async function* chunksOf(stream: ReadableStream<unknown>): AsyncGenerator<unknown> {
  const reader = stream.getReader();
  for (let next; !(next = await reader.read()).done;) yield next.value;
}

export async function openSaved(saved: SavedHeap): Promise<OpenFile> {
  if (isBytes(saved) || (isLocation(saved) && platform.files?.isFile(saved))) return openSavedSync(saved);
  const name = nameOf(saved);
  if (isLocation(saved)) return opened(name, sourceOf([bytesOf(await platform.read(saved))]));
  if ("arrayBuffer" in saved)
    return opened(
      name,
      sourceOf([bytesOf(await ("ok" in saved ? bytesOfResponse(saved as Response) : saved.arrayBuffer()))]),
    );
  const parts: Uint8Array[] = [];
  for await (const chunk of "getReader" in saved
    ? chunksOf(saved as ReadableStream)
    : (saved as AsyncIterable<unknown>)) {
    if (!isBytes(chunk))
      throw new TypeError(`Cannot restore ${name}: its stream must give bytes, not a ${typeof chunk}.`);
    // Its maker may use the buffer again.
    parts.push(new Uint8Array(bytesOf(chunk)));
  }
  return opened(name, sourceOf(parts));
}

/** No other thread may be using the shared objects. If this throws, the heap must be ended. */
export function restore(runtime: Runtime, { blocks, name }: OpenFile): void {
  const { port, mutator } = runtime;
  const refuseFile = (flaw: Flaw): never => blocks.refuse(`it is damaged: it has ${FLAWS[flaw]}`);
  const { memory, maxBytes } = mutator.collector.shared;
  port.savedInput = {
    refuseFile,
    readBlock(address: number): number {
      const block = blocks.next();
      if (!block.length) blocks.refuse("it is damaged: its contents end too soon");
      new Uint8Array(memory.buffer, address, block.length).set(block);
      return block.length;
    },
  };
  try {
    withCyclesPostponed(mutator.collector, () =>
      runtime.handles.scope(() => {
        const declarations = runtime.receive(runtime.enter((wasm) => wasm.restore())) as [string, number, number][];
        blocks.finish();
        for (const [signature, references, cells] of declarations)
          if (!isDeclarationOf(signature, references, cells)) refuseFile(Flaw.Declaration);
      }),
    );
  } catch (error) {
    if (!isOutOfMemory(error)) throw error;
    throw new RangeError(`Out of memory: ${name} does not fit in a heap whose maxBytes is ${maxBytes}.`, {
      cause: error,
    });
  } finally {
    port.savedInput = undefined;
  }
  runtime.readRoot();
}
