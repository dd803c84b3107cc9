// Tells the engine which branches lead to slow paths. Otherwise it saves registers for their calls on the fast paths
// too. An engine that knows no branch hints skips the section.

import { type Cursor, encoded, SectionId, sectionsOf, withSection } from "./cursor.js";
import { Op, opensBlock, readInstruction, readLocals } from "./instructions.js";

const SECTION_NAME = new TextEncoder().encode("metadata.code.branch_hint");
const HINT_BYTES = 1;

interface Open {
  /** Of an `if`, in the function's body. */
  readonly offset?: number;
  /** Whether each arm so far calls a cold function, other than within a further block. */
  readonly areCold: boolean[];
}

/** Each is an offset, and whether the condition is likely to hold. */
function hintsIn(body: Cursor, isCold: (callee: number) => boolean): [number, boolean][] {
  const hints: [number, boolean][] = [];
  const open: Open[] = [{ areCold: [false] }];
  for (readLocals(body); open.length > 0;) {
    const [start, { op, numbers }] = [body.at, readInstruction(body)];
    const { offset, areCold } = open.at(-1)!;
    if (opensBlock(op)) open.push({ offset: op === Op.If ? start : undefined, areCold: [false] });
    else if (op === Op.Else) areCold.push(false);
    else if (op === Op.Call) areCold[areCold.length - 1] ||= isCold(numbers[0]);
    else if (op === Op.End) {
      const [first, second = false] = areCold;
      if (offset !== undefined && first !== second) hints.push([offset, second]);
      open.pop();
    }
  }
  return hints.sort(([a], [b]) => a - b);
}

/** `areCold` has an entry for each function, imports first. A cold function gets no hints. */
export function withBranchHints(binary: Uint8Array, areCold: boolean[]): Uint8Array {
  const code = [...sectionsOf(binary)].find(({ id }) => id === SectionId.Code);
  if (!code) return binary;
  const bodies = code.content.list(() => code.content.sized());
  const entries = bodies.flatMap((body, position) => {
    const index = areCold.length - bodies.length + position;
    const hints = areCold[index] ? [] : hintsIn(body, (callee) => areCold[callee]);
    const bytes = hints.flatMap(([offset, isLikely]) => [...encoded(offset), HINT_BYTES, Number(isLikely)]);
    return hints.length > 0 ? [[encoded(index), encoded(hints.length), bytes].flat()] : [];
  });
  const content = [SECTION_NAME.length, ...SECTION_NAME, ...encoded(entries.length)].concat(entries.flat());
  return withSection(binary, { id: SectionId.Custom, start: code.start, end: code.start }, Uint8Array.from(content));
}
