// Builds the root of a new heap from a saved file. The host ends the heap if anything throws.

import { sharedBlock } from "../base/host";
import { Value, isImmediate, kindOf, publish, setValueAt, valueAt } from "../base/slots";
import { deliver } from "../crossing/mailbox";
import { tableOf } from "../crossing/tape";
import { Flaw } from "../formats/saved-file";
import { Constant, Kind, Root, SHARED_ROOT } from "../protocol";
import { lengthOf } from "../values/list";
import { seal, storeOf } from "../values/table";
import { checkLinks, readGroup } from "./groups";
import { bytesInBlock, demand, hasReady, setHostBytes } from "./input";
import { HEAD_BYTES, bytesOfNextStep } from "./lookahead";
import { Frame, Mode, Part, integerAt, openState, part, pop, pushes, setIntegerAt, top } from "./state";
import { MOST_AT_A_TIME, isString, readPiece, readValue } from "./values";

const MOST_DEPTH: u32 = 24;

function isIndexBelow(key: Value, length: u32): bool {
  if (isImmediate(key)) return (key & 3) == 1 && <i32>key > 0 && (<u32>key) >> 2 < length;
  if (kindOf(key) != Kind.Float) return false;
  const index = load<f64>(key);
  return index > 0 && index < <f64>length && index == floor(index);
}

function checkKey(container: usize, entry: u32): void {
  const current = storeOf(tableOf(container));
  const key = valueAt(current.entries, entry << 1);
  if (kindOf(container) == Kind.Record) demand(isString(key), Flaw.Key);
  if (kindOf(container) == Kind.List) demand(isIndexBelow(key, lengthOf(container)), Flaw.Key);
  demand(current.find(key, current.link(entry).hash) == <i32>entry, Flaw.Key);
}

function finishTable(container: usize): void {
  const table = tableOf(container);
  seal(table);
  for (let entry = storeOf(table).capacity; entry--;) checkKey(container, entry);
}

/** Goes on with the top frame for at most so many steps, or until it is full or another lies on it. */
function fillSome(steps: u32, depth: u32): void {
  const stack = part(Part.Stack);
  const frame = top - Frame.Size;
  const slots = valueAt(stack, frame + Frame.Slots);
  const end = integerAt(stack, frame + Frame.End);
  const mode = <i32>integerAt(stack, frame + Frame.Mode);
  let next = integerAt(stack, frame + Frame.Next);
  if (next == end) {
    pop();
    const container = valueAt(stack, frame + Frame.Container);
    return mode == Mode.Links ? checkLinks(container) : finishTable(container);
  }
  for (const stop = min(end, next + steps), before = pushes; next < stop && pushes == before;) {
    const slot = next++;
    if (mode == Mode.Members) setValueAt(slots, next++, Constant.True);
    setIntegerAt(stack, frame + Frame.Next, next);
    // So a chain of any length takes one frame.
    if (next == end && mode < Mode.Entries) pop();
    if (mode == Mode.Pieces) return readPiece(slots, slot);
    const value = mode == Mode.Links ? readGroup() : readValue(depth);
    demand(value != Constant.Hole || mode == Mode.ValuesOrHoles, Flaw.Tag);
    setValueAt(slots, slot, value);
  }
}

/** The root's head must be ready. */
export function beginRestore(): void {
  openState();
  const root = readValue(0);
  demand(!isImmediate(root) && kindOf(root) == Kind.Record, Flaw.Tag);
  setValueAt(__ebb_root_get(Root.Stash), Part.Root, root);
}

/** Returns 0 once all is read, or else how many bytes the host must have ready for it to go on. */
export function restoreSome(readyBytes: f64): f64 {
  if (readyBytes == Infinity) while (top) fillSome(MOST_AT_A_TIME, MOST_DEPTH);
  else setHostBytes(<u64>readyBytes);
  while (top) {
    let wanted: u64 = HEAD_BYTES;
    const stack = part(Part.Stack);
    const frame = top - Frame.Size;
    if (hasReady(wanted) && integerAt(stack, frame + Frame.Next) < integerAt(stack, frame + Frame.End))
      wanted = bytesOfNextStep(integerAt(stack, frame + Frame.Mode));
    if (!hasReady(wanted)) return <f64>(wanted - bytesInBlock());
    fillSome(1, 0);
  }
  return 0;
}

/** Returns an array of the declarations of structs, which the host must check before anything is read. */
export function endRestore(): u32 {
  demand(!bytesInBlock(), Flaw.Size);
  publish(sharedBlock, SHARED_ROOT, part(Part.Root));
  const declarations = part(Part.Declarations);
  __ebb_root_set(Root.Stash, 0);
  return deliver(declarations);
}
