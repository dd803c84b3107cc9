// Builds the root of a new heap from a saved file, without recursion. The host ends the heap if anything throws.

import { sharedBlock } from "../base/host";
import { Value, isImmediate, kindOf, publish, setValueAt, valueAt } from "../base/slots";
import { deliver } from "../crossing/mailbox";
import { tableOf } from "../crossing/tape";
import { Flaw } from "../formats/saved-file";
import { Constant, Kind, Root, SHARED_ROOT } from "../protocol";
import { lengthOf } from "../values/list";
import { seal, storeOf } from "../values/table";
import { checkLinks, readGroup } from "./groups";
import { demand, isAtEndOfBlock } from "./input";
import { Frame, Mode, Part, integerAt, openState, part, pop, pushes, setIntegerAt, top } from "./state";
import { isString, readValue } from "./values";

/** The engine changes to a function's optimised code only at a call, so no call goes on for long. */
const MOST_AT_A_TIME: u32 = 256;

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

/** Goes on with the top frame, until it is full or another lies on it. */
function fillSome(): void {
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
  for (const stop = min(end, next + MOST_AT_A_TIME), before = pushes; next < stop && pushes == before;) {
    const slot = next++;
    if (mode == Mode.Members) setValueAt(slots, next++, Constant.True);
    setIntegerAt(stack, frame + Frame.Next, next);
    // So a chain of any length takes one frame.
    if (next == end && mode < Mode.Entries) pop();
    const value = mode == Mode.Links ? readGroup() : readValue();
    demand(value != Constant.Hole || mode == Mode.ValuesOrHoles, Flaw.Tag);
    setValueAt(slots, slot, value);
  }
}

/** Returns an array of the declarations of structs, which the host must check before anything is read. */
export function restore(): u32 {
  openState();
  const root = readValue();
  demand(!isImmediate(root) && kindOf(root) == Kind.Record, Flaw.Tag);
  while (top) fillSome();
  demand(isAtEndOfBlock(), Flaw.Size);
  publish(sharedBlock, SHARED_ROOT, root);
  const declarations = part(Part.Declarations);
  __ebb_root_set(Root.Stash, 0);
  return deliver(declarations);
}
