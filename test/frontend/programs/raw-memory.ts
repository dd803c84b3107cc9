// One export per way in which unsafe code handles references and addresses.

import { OBJECT, TOTAL_OVERHEAD } from "rt/common";

function churn(): i32 {
  let total = 0;
  for (let i = 0; i < 300; i++) total += i.toString().length;
  __collect();
  return total;
}

function fresh(text: string): string {
  return text + churn().toString();
}

class Box {
  count: i32 = 0;
  text: string = "";
}

export function typedLoadsAndStores(): string {
  const box = new Box();
  store<string>(changetype<usize>(box), fresh("stored"), 4);
  churn();
  return load<string>(changetype<usize>(box) + 4) + box.text;
}

export function fieldsByOffset(): string {
  const box = new Box();
  const text = fresh("as a number");
  store<usize>(changetype<usize>(box) + offsetof<Box>("text"), changetype<usize>(text));
  __link(changetype<usize>(box), changetype<usize>(text), false);
  churn();
  return changetype<string>(load<usize>(changetype<usize>(box), offsetof<Box>("text"))) + box.text;
}

function firstOf<T>(array: T[]): T {
  return load<T>(load<usize>(changetype<usize>(array), offsetof<ArrayBufferView>("dataStart")));
}

export function dataStart(): string {
  const texts = [fresh("a"), fresh("b")];
  const start = texts.dataStart;
  churn();
  store<string>(start + 4, fresh("c"));
  const byOffset = load<usize>(changetype<usize>(texts), offsetof<string[]>("dataStart"));
  return load<string>(start) + load<string>(byOffset, 4) + firstOf(texts) + firstOf([churn(), 2]).toString() + texts.join();
}

export function slotsAsBytes(): string {
  const texts = new Array<string | null>(3000);
  for (let i = 0; i < texts.length; i++) texts[i] = i.toString();
  churn();
  const start = texts.dataStart;
  memory.copy(start + 4, start, 2999 * 4);
  churn();
  memory.copy(start, start + 12, 2997 * 4);
  memory.fill(start + 8, 0, 4);
  const copy = new StaticArray<string>(3);
  memory.copy(changetype<usize>(copy), changetype<ArrayBufferView>(texts).dataStart + 4 * 1500, 8);
  store<usize>(changetype<usize>(copy), load<usize>(start + 4 * 2000), 8);
  churn();
  return texts.join() + copy.join() + load<u32>(changetype<usize>(copy) - 4).toString();
}

export function zeroingAnObject(): string {
  const box = new Box();
  box.count = 1;
  box.text = fresh("gone");
  memory.fill(changetype<usize>(box), 0, offsetof<Box>());
  churn();
  return `${box.count} ${changetype<usize>(box.text)}`;
}

export function tellingStaticFromAllocated(): string {
  return `${changetype<usize>("literal") < __heap_base} ${changetype<usize>(fresh("")) < __heap_base}`;
}

@unmanaged class Record {
  id: i32;
  text: string | null;
}

export function unmanagedHolders(): string {
  const text = fresh("held");
  const record = new Record();
  record.text = text;
  churn();
  const result = record.text! + text;
  heap.free(changetype<usize>(record));
  return result;
}

export function manualBlocks(): string {
  let block = heap.alloc(24);
  store<i64>(block, 77, 16);
  churn();
  block = heap.realloc(block, 100000);
  const value = load<i64>(block, 16);
  heap.free(block);
  return value.toString();
}

export function renewing(): string {
  const slots: StaticArray<string> = [fresh("one"), fresh("two")];
  const longer = changetype<StaticArray<string>>(__renew(changetype<usize>(slots), 12));
  longer[2] = fresh("three");
  const shorter = changetype<string>(__renew(changetype<usize>(fresh("shortened")), 10));
  churn();
  const header = changetype<OBJECT>(changetype<usize>(shorter) - TOTAL_OVERHEAD);
  return `${longer.join()} ${shorter} ${header.rtSize} ${header.rtId == idof<string>()}`;
}

function emptyArray(length: i32, id: u32): usize {
  return __newArray(length, 2, id);
}

export function arraysByTypeId(): string {
  const texts = changetype<string[]>(emptyArray(1, idof<string[]>()));
  const numbers = changetype<i32[]>(emptyArray(2, idof<i32[]>()));
  texts[0] = fresh("text");
  numbers[1] = churn();
  return texts.join() + numbers.join();
}

const scratch = memory.data(16);
@inline const ALIGNED = memory.data(8, 64);
@inline const SECOND_WORD = ALIGNED + 4;

export function scratchMemory(): string {
  store<i32>(0, 5, scratch);
  store<i32>(SECOND_WORD, 6);
  return `${load<i32>(scratch)} ${load<i32>(4, ALIGNED)} ${ALIGNED & 63}`;
}

export function pinning(): string {
  store<usize>(scratch, __pin(changetype<usize>(fresh("pinned"))));
  churn();
  const text = changetype<string>(load<usize>(scratch));
  __unpin(load<usize>(scratch));
  churn();
  return text;
}

function readParked(): string {
  churn();
  return String.fromCharCode(load<u16>(load<usize>(scratch)));
}

enum Mood { Calm, Busy }

export function addressParkedInMemory(): string {
  const text = fresh("parked");
  store<usize>(scratch, changetype<usize>(text));
  if (churn() > 0) return readParked() + Mood[churn() & 1];
  return "";
}

let source = "";
let cursor: usize = 0;

class Scanner {
  position: usize;
  constructor(public text: string) {
    const start = changetype<usize>(text);
    this.position = start + 2;
  }
}

function startReading(): Scanner {
  source = fresh("global");
  cursor = changetype<usize>(source) + 4;
  return new Scanner(fresh("field"));
}

export function addressesThatOutlastTheirFunction(): string {
  const scanner = startReading();
  churn();
  churn();
  const offsets = `${cursor - changetype<usize>(source)} ${scanner.position - changetype<usize>(scanner.text)}`;
  return String.fromCharCode(load<u16>(cursor), load<u16>(scanner.position)) + offsets;
}
