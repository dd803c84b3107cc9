// The `restore` option: makes a saved heap the root of a new one.

import { Flaw } from "../../assembly/objects/formats/saved-file.js";
import { isOutOfMemory } from "../objects/calls/guarded-calls.js";
import { isDeclarationOf } from "../objects/facades/struct.js";
import type { Runtime } from "../objects/runtime.js";
import { postponeCycles } from "./postponing.js";
import type { OpenFile } from "./sources.js";

const FLAWS: Record<Flaw, string> = {
  [Flaw.Tag]: "a value of a kind that cannot be there",
  [Flaw.Size]: "a size that is wrong",
  [Flaw.Reference]: "a reference to nothing",
  [Flaw.Text]: "a string or bigint that is badly encoded",
  [Flaw.Key]: "a key that is not valid or comes twice",
  [Flaw.Declaration]: "a struct that does not match its declaration",
  [Flaw.Frozen]: "a frozen value that is not sound",
};

/** Yields the number of bytes that must be ready before it goes on. */
function* restoring(runtime: Runtime, file: OpenFile): Generator<number, void> {
  const { port, mutator } = runtime;
  const { blocks, name } = file;
  const refuseFile = (flaw: Flaw): never => blocks.refuse(`it is damaged: it has ${FLAWS[flaw]}`);
  const { memory, maxBytes } = mutator.collector.shared;
  port.savedInput = {
    refuseFile,
    readBlock(address: number): number {
      const block = file.next();
      // A sound head is never longer than it has been found to be.
      if (!block.length && file.readyBytes === 0) refuseFile(Flaw.Size);
      if (!block.length) blocks.refuse("it is damaged: its contents end too soon");
      new Uint8Array(memory.buffer, address, block.length).set(block);
      return block.length;
    },
  };
  try {
    const resumeCycles = postponeCycles(mutator.collector);
    runtime.enter((wasm) => wasm.beginRestore());
    for (let wanted: number; (wanted = runtime.enter((wasm) => wasm.restoreSome(file.readyBytes)));) yield wanted;
    // The last block, and the end of the stream.
    if (file.readyBytes === 0) yield 1;
    blocks.finish(file.next());
    runtime.handles.scope(() => {
      const declarations = runtime.receive(runtime.enter((wasm) => wasm.endRestore())) as [string, number, number][];
      for (const [signature, references, cells] of declarations)
        if (!isDeclarationOf(signature, references, cells)) refuseFile(Flaw.Declaration);
    });
    resumeCycles();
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

// No other thread may be using the shared objects. If these throw, the heap must be ended.

export function restoreSync(runtime: Runtime, file: OpenFile): void {
  restoring(runtime, file).next();
}

export async function restore(runtime: Runtime, file: OpenFile): Promise<void> {
  for (const bytes of restoring(runtime, file)) await file.wait(bytes);
}
