// Opens whatever the `restore` option may be, and gives the checked blocks of its contents.

import { MOST_BLOCK_BYTES } from "../../assembly/objects/formats/saved-file.js";
import { isLocation, type SavedHeap } from "../core/options.js";
import { bytesOf, type Bytes } from "../objects/refs/byte-watch.js";
import { checkedResponse, fetchResponse } from "../platform/fetch.js";
import { platform } from "../platform/platform.js";
import { BlockReader, type Source } from "./blocks.js";

/** A file whose header has been checked. */
export interface OpenFile {
  readonly name: string;
  readonly blocks: BlockReader;
  /** How many bytes of the contents can be read without waiting, or `Infinity` if all can. */
  readonly readyBytes: number;
  /** Until that many are ready. */
  wait(bytes: number): Promise<void>;
  /** Valid until the next call. The last is empty, and so is one that is not ready. */
  next(): Uint8Array;
  close(): void;
}

/** With its length and its checksum, and a byte that shows whether the file goes on. */
const WHOLE_BLOCK_BYTES = MOST_BLOCK_BYTES + 9;
/** So that a restore seldom stops for more. */
const LEAST_READY_BYTES = 1 << 20;

/** Node's stream of a file has a path, a `File` a name, and a `Response` a URL. */
function nameOf(saved: SavedHeap): string {
  const { path, name, url } = saved as Record<string, unknown>;
  return String([saved, path, name, url].find((each) => each && isLocation(each)) ?? "the saved heap");
}

const isBytes = (value: unknown): value is Bytes =>
  ArrayBuffer.isView(value) || /ArrayBuffer]$/.test(Object.prototype.toString.call(value));

/** First in, first out. */
class Parts {
  byteCount = 0;
  private readonly parts: Uint8Array[] = [];
  /** Those that come first, from the last. */
  private front: Uint8Array[] = [];

  push(part: Uint8Array): this {
    if (part.length) this.parts.push(part);
    this.byteCount += part.length;
    return this;
  }

  copyLast(): void {
    const [list, at] = this.parts.length ? [this.parts, this.parts.length - 1] : [this.front, 0];
    if (list.length) list[at] = new Uint8Array(list[at]);
  }

  /** Empty if there is none. */
  shift(mostBytes = Infinity): Uint8Array {
    if (!this.front.length) this.front = this.parts.splice(0).reverse();
    const part = this.front.pop() ?? new Uint8Array(0);
    if (part.length > mostBytes) this.front.push(part.subarray(mostBytes));
    this.byteCount -= Math.min(part.length, mostBytes);
    return part.subarray(0, mostBytes);
  }

  readonly read: Source = (target) => {
    let done = 0;
    for (let part; done < target.length && (part = this.shift(target.length - done)).length; done += part.length)
      target.set(part, done);
    return done;
  };
}

const sourceOf = (bytes: Bytes): Source => new Parts().push(bytesOf(bytes)).read;

function opened(name: string, read: Source, close = (): void => {}): OpenFile {
  try {
    const blocks = new BlockReader(read, name);
    return { name, blocks, readyBytes: Infinity, wait: async () => {}, next: () => blocks.next(), close };
  } catch (error) {
    close();
    throw error;
  }
}

export function openSavedSync(saved: SavedHeap): OpenFile {
  const name = nameOf(saved);
  if (!isBytes(saved) && !isLocation(saved))
    throw new TypeError("Heap.createSync cannot wait for a stream. Give restore a path or bytes.");
  const file = isBytes(saved) ? undefined : platform.files?.open(saved);
  if (file) return opened(name, file.read, file.close);
  return opened(name, sourceOf(isBytes(saved) ? saved : platform.readSync(saved)));
}

/** Keeps only a little ahead of the restore. */
class StreamedFile implements OpenFile {
  blocks!: BlockReader;
  private readonly arrived = new Parts();
  private readonly checked = new Parts();
  private hasStreamEnded = false;
  private hasAllBlocks = false;

  constructor(
    readonly name: string,
    private readonly chunks: AsyncIterator<unknown>,
  ) {}

  get readyBytes(): number {
    return this.hasAllBlocks ? Infinity : this.checked.byteCount;
  }

  async open(): Promise<this> {
    try {
      await this.awaitBlock();
      this.blocks = new BlockReader(this.arrived.read, this.name);
      await this.wait(0);
      return this;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  async wait(bytes: number): Promise<void> {
    while (this.readyBytes < Math.max(bytes, LEAST_READY_BYTES)) {
      await this.awaitBlock();
      const block = this.blocks.next();
      this.checked.push(block.slice());
      this.hasAllBlocks = !block.length;
    }
  }

  next(): Uint8Array {
    return this.checked.shift();
  }

  close(): void {
    if (!this.hasStreamEnded) Promise.resolve(this.chunks.return?.()).catch(() => undefined);
  }

  /** An error keeps its `code`, by which a program can tell that there is no file yet. */
  private async nextChunk(): Promise<IteratorResult<unknown>> {
    try {
      return await this.chunks.next();
    } catch (cause) {
      const { message = String(cause), code } = Object(cause) as Error & { code?: unknown };
      throw Object.assign(new Error(`Cannot restore ${this.name}: ${message}`, { cause }), code ? { code } : {});
    }
  }

  private async awaitBlock(): Promise<void> {
    const { arrived } = this;
    while (arrived.byteCount < WHOLE_BLOCK_BYTES && !this.hasStreamEnded) {
      // The maker of a chunk may use its buffer again for the next.
      arrived.copyLast();
      const { done, value } = await this.nextChunk();
      if (done) this.hasStreamEnded = true;
      else if (isBytes(value)) arrived.push(bytesOf(value));
      else throw new TypeError(`Cannot restore ${this.name}: its stream must give bytes, not a ${typeof value}.`);
    }
  }
}

/** Not every browser can iterate over a stream. */
function chunksOfStream(stream: ReadableStream<unknown>): AsyncIterator<unknown> {
  const reader = stream.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: async () => ({ done: true, value: await reader.cancel() }),
  };
}

export async function openSaved(saved: SavedHeap): Promise<OpenFile> {
  if (isBytes(saved) || (isLocation(saved) && platform.files?.isFile(saved))) return openSavedSync(saved);
  const name = nameOf(saved);
  let source = isLocation(saved) ? await fetchResponse(saved) : saved;
  if ("ok" in source) source = checkedResponse(source as Response).body ?? source;
  else if ("stream" in source && "arrayBuffer" in source) source = (source as Blob).stream();
  if ("arrayBuffer" in source) return opened(name, sourceOf(await source.arrayBuffer()));
  const chunks =
    "getReader" in source
      ? chunksOfStream(source as ReadableStream)
      : (source as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  return new StreamedFile(name, chunks).open();
}
