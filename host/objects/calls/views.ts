// One stretch of the heap's memory, in the forms in which JavaScript reads it.

import { platform, type NodeBuffer } from "../../platform/platform.js";

const FLOAT = new Float64Array(1);
const FLOAT_WORDS = new Int32Array(FLOAT.buffer);

export class Views {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  /** Where there is a `Buffer`, which decodes shared memory quickly. */
  readonly nodeBuffer: NodeBuffer | undefined;

  constructor(buffer: ArrayBufferLike, start = 0, length = buffer.byteLength) {
    this.words = new Int32Array(buffer, start, length / 4);
    this.bytes = new Uint8Array(buffer, start, length);
    this.nodeBuffer = platform.Buffer?.from(buffer, start, length);
  }

  /** Its two words need not be aligned as one. */
  floatAt(at: number): number {
    FLOAT_WORDS[0] = this.words[at];
    FLOAT_WORDS[1] = this.words[at + 1];
    return FLOAT[0];
  }
}
