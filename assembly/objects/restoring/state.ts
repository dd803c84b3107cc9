// What a restore has under way: the containers that it is filling, and what the file may refer to again.

import { SLOT_SHIFT } from "../../layout/heap";
import { Value, copySlots, newSlots, setValueAt, slotCountOf, valueAt } from "../base/slots";
import { Flaw } from "../formats/saved-file";
import { Root } from "../protocol";
import { FIRST_ELEMENT, backingOf, boundsOf, newList, spanIn } from "../values/list";
import { countOf, setElementAt } from "../values/list-changes";
import { demand, openInput } from "./input";

/** The slots of the state, which is in `Root.Stash`. The first four are lists, in the order of the file's numbers. */
export enum Part {
  Values,
  KeyLists,
  Declarations,
  Groups,
  Stack,
  Input,
  Root,
  Count,
}

/** What a container's slots take. From `Entries` on, it needs a last step once they are full. */
export enum Mode {
  ValuesOrHoles,
  Values,
  /** The bytes of a long typed array, which has a place for each piece. */
  Pieces,
  Entries,
  Members,
  Links,
}

/** The slots of a frame. The last three are integers. */
export enum Frame {
  Container,
  Slots,
  Next,
  End,
  Mode,
  Size,
}

const LEAST_FRAMES: u32 = 64;

/** The slots of the stack that are in use. */
export let top: u32 = 0;
/** How many frames have been pushed, by which a caller sees that it must turn to another. */
export let pushes: u32 = 0;

@inline
export function part(which: Part): usize {
  return __ebb_load(__ebb_root_get(Root.Stash), which << SLOT_SHIFT);
}

export function openState(): void {
  const state = newSlots(Part.Count);
  for (let which = 0; which < Part.Stack; which++) setValueAt(state, which, newList(0));
  setValueAt(state, Part.Stack, newSlots(LEAST_FRAMES * Frame.Size));
  setValueAt(state, Part.Input, openInput());
  __ebb_root_set(Root.Stash, state);
  top = 0;
}

export function keep(which: Part, value: Value): void {
  const list = part(which);
  setElementAt(list, countOf(list), value);
}

@inline
export function recall(which: Part, number: u32): Value {
  const backing = backingOf(part(which));
  demand(number < spanIn(boundsOf(backing)), Flaw.Reference);
  return valueAt(backing, FIRST_ELEMENT + number);
}

@inline
export function integerAt(slots: usize, index: u32): u32 {
  return load<u32>(slots + (index << SLOT_SHIFT)) >> 2;
}

/** Over another integer, or nothing. */
@inline
export function setIntegerAt(slots: usize, index: u32, integer: u32): void {
  store<u32>(slots + (index << SLOT_SHIFT), (integer << 2) | 1);
}

/** The next values in the file go into `count` of the `slots`, from `first` on. */
export function push(container: usize, slots: usize, first: u32, count: u32, mode: Mode): void {
  if (!count) return;
  const stack = part(Part.Stack);
  if (top >= slotCountOf(stack)) {
    const larger = newSlots(top << 1);
    copySlots(larger, 0, stack, 0, slotCountOf(stack));
    setValueAt(__ebb_root_get(Root.Stash), Part.Stack, larger);
  }
  if (mode >= Mode.Entries) setValueAt(part(Part.Stack), top + Frame.Container, container);
  writeFrame(reserveFrame(), slots, first, first + count, mode);
  pushes++;
}

/** It must be popped, unless another is pushed on it, and then it must be written. */
@inline
export function reserveFrame(): u32 {
  return (top += Frame.Size) - Frame.Size;
}

export function writeFrame(frame: u32, slots: usize, next: u32, end: u32, mode: Mode): void {
  const stack = part(Part.Stack);
  setValueAt(stack, frame + Frame.Slots, slots);
  setIntegerAt(stack, frame + Frame.Next, next);
  setIntegerAt(stack, frame + Frame.End, end);
  setIntegerAt(stack, frame + Frame.Mode, mode);
}

@inline
export function pop(): void {
  top -= Frame.Size;
}
