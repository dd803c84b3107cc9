// The budget of this thread's current step. A unit is roughly the cost of visiting one slot.

export let unitsLeft: i32 = 0;

@inline
export function setBudget(units: i32): void {
  unitsLeft = units;
}

@inline
export function spend(units: i32): void {
  unitsLeft -= units;
}
