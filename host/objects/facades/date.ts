// A shared Date: a real one, which is brought up to date from the heap before each of its methods runs.

import { membersOf, withMembers, type Members } from "./own-members.js";
import { INSPECT, REF, attach, type Ref } from "../refs/ref.js";

type SharedDate = Date & { [REF]: Ref };

const { getTime, setTime } = Date.prototype;

function refresh(date: SharedDate): number {
  const ref = date[REF];
  return setTime.call(date, ref.runtime.read(ref.runtime.wasm.cell, ref, 0));
}

function sharedMethod(name: string): (this: SharedDate, ...args: unknown[]) => unknown {
  const method = Reflect.get(Date.prototype, name) as (...args: unknown[]) => unknown;
  return function (...args) {
    const ref = this[REF];
    for (;;) {
      const before = refresh(this);
      const result = method.apply(this, args);
      if (!name.startsWith("set")) return result;
      const found = ref.runtime.call((wasm) => wasm.exchangeCell(ref.handle, 0, before, getTime.call(this)));
      if (Object.is(found, before)) return result;
    }
  };
}

let members: Members | undefined;

function sharedMembers(): Members {
  // The other two, `toJSON` and `Symbol.toPrimitive`, call these.
  const names = Object.getOwnPropertyNames(Date.prototype).filter((name) => !["constructor", "toJSON"].includes(name));
  return membersOf({
    ...Object.fromEntries(names.map((name) => [name, sharedMethod(name)])),
    [INSPECT](this: SharedDate): Date {
      return new Date(refresh(this));
    },
  });
}

export function dressDate(ref: Ref): void {
  refresh(attach(withMembers(new Date() as SharedDate, (members ??= sharedMembers())), ref));
}
