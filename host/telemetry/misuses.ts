// Words for the rules of docs/porting/porting.md that a linked program is caught breaking.

import { HEADER_BYTES, STATIC_BASE } from "../../assembly/layout/heap.js";
import { Misuse } from "../../assembly/layout/misuses.js";
import { presentFunction } from "../core/trap-place.js";
import { formatBytes, hex } from "./failures.js";

function explain(
  rule: Exclude<Misuse, Misuse.StackOverflow>,
  memory: WebAssembly.Memory,
  address: number,
  second: number,
): string {
  const word = (): string => {
    if (!second) return `the word at ${hex(address)}`;
    const typeId = new DataView(memory.buffer).getUint32(second - HEADER_BYTES, true);
    return `offset ${address - second} of an object of type ${typeId}`;
  };
  switch (rule) {
    case Misuse.PlainRead:
      return `reads ${word()} with a plain instruction, but a reference is declared there. Use the \`load\` marker, and copy a struct field by field`;
    case Misuse.PlainWrite:
      return `writes ${word()} with a plain instruction, but a reference is declared there. Use the \`store\` marker, and copy a struct field by field`;
    case Misuse.NotASlot:
      return `stores a reference to ${word()}, where none is declared. Declare it as a \`ref\` field or a shared root`;
    case Misuse.NotAReference:
      return `stores ${hex(second)}, which is neither a small integer nor a reference. A slot cannot hold an interior pointer, or static data that is not 16-byte aligned`;
    case Misuse.UntracedReference:
      return `writes the reference ${hex(second)} to raw memory or a Wasm global, where it holds nothing. Use the \`store\` or \`root_set\` marker`;
    case Misuse.StaleAddress:
      return `uses the address ${hex(address)}, which is in no object. It is out of bounds, or its object moved or died while only raw memory, a global or JavaScript had it. Hold the object with a root, \`keep\` or \`pin\``;
    case Misuse.OutsideStaticData:
      return `reaches ${hex(address)}, in the collector's tables. Static data runs from ${hex(STATIC_BASE)} to the end of the memory's initial size: give wasm-ld --global-base=${STATIC_BASE}, and take more memory from a manual point`;
  }
}

export function describeMisuse(rule: Misuse, memory: WebAssembly.Memory, first: number, second: number): Error {
  if (rule === Misuse.StackOverflow) {
    return new RangeError(
      `Stack overflow: this thread's stack in memory has ${formatBytes(first)}. Declare a larger one with \`stack BYTES\`.`,
    );
  }
  const name = presentFunction();
  return new Error(
    `Verification failed: ${name ? `function ${name}` : "the program"} ${explain(rule, memory, first, second)}.`,
  );
}
