// What is left of this thread's current step. A unit is roughly the cost of visiting one slot.

export let credit: i32 = 0;

@inline
export function grant(units: i32): void {
  credit = units;
}

@inline
export function spend(units: i32): void {
  credit -= units;
}
