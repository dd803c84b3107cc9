// What unions let go of, and unions that threads share.

import { Variant } from "as-variant/assembly";
import { Mutex, WeakRef, parallelFor, spawn } from "ebb-gc/assembly";
import { JSON } from "json-as";

export { arrays, objects, parsed, variants } from "./unions";

const watched = new Map<string, WeakRef<Object>>();
const variant = Variant.from(0);
const value = JSON.Value.empty();
const object = new JSON.Obj();
const short = new JSON.Arr();
const long = new JSON.Arr();
const busy = new JSON.Arr();

function watch(name: string): JSON.Obj {
  const made = new JSON.Obj();
  watched.set(name, new WeakRef<Object>(made));
  return made;
}

export function drop(): void {
  variant.set(watch("overwritten in a variant"));
  variant.set(1);
  value.set(watch("overwritten in a value"));
  value.set(watch("kept in a value"));
  object.set("a", watch("overwritten in an object"));
  object.set("a", 1);
  object.set("b", watch("deleted"));
  object.set("c", watch("kept in an object"));
  object.delete("b");
  short.push(watch("popped"));
  short.pop();
  for (let i = 0; i < 500; i++) long.push(watch("cleared"));
  long.clear();
  busy.push(watch("overwritten long ago"));
  for (let i = 0; i < 500; i++) busy.push(i);
  for (let i = 0; i < 100; i++) busy.set(0, watch("kept in an array"));

  const loop = watch("a cycle of objects");
  loop.set("list", JSON.Arr.from([JSON.Value.from(loop)]));
  const ring = Variant.from(0);
  ring.set(Variant.from(ring));
  watched.set("a cycle of variants", new WeakRef<Object>(ring));
}

export function survivors(): string[] {
  return watched.keys().filter((name) => watched.get(name).deref() !== null);
}

export function fail(): void {
  busy.map((each, index) => {
    busy.set(1, "set before " + index.toString());
    return index < 3 ? each : busy.at(-1);
  });
}

export function afterFailure(): string {
  return busy.getAs<string>(1);
}

class Board {
  readonly lock: Mutex = new Mutex();
  readonly list: JSON.Arr = new JSON.Arr();
  readonly cells: Variant[] = [Variant.from("0"), Variant.from("0")];
}

export function onThreads(count: i32): string {
  const board = spawn((_: i32) => new Board(), 0).join();
  parallelFor(
    0,
    count,
    (index: i32, board: Board) => {
      const entry = JSON.parse<JSON.Obj>(`{"n":"${index}"}`);
      entry.set("twice", entry.getAs<string>("n") + "0");
      board.lock.lock();
      board.list.push(entry);
      const cell = board.cells[index & 1];
      cell.set((i32.parse(cell.get<string>()) + 1).toString());
      board.lock.unlock();
    },
    board,
    2,
  );
  const sum = board.list.reduce((total, entry) => total + i32.parse(entry.get<JSON.Obj>().getAs<string>("twice")), 0);
  return `${sum} ${board.cells[0].get<string>()} ${board.cells[1].get<string>()}`;
}
