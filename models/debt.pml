/*
 * The debt of work far past the heap's goal: allocate/debt.ts. Checks heap-is-bounded (however many threads allocate,
 * the debt stays within the overdraft and one allocation each) and work-wakes (no thread waits for work that cannot
 * come).
 *
 * Two mutators allocate, a unit at a time, during one cycle of a few units of work with a handshake in the middle.
 * A collector thread may hold the only work there is, so that an assist finds none. Patience is left out.
 */

#include "common.pml"

#define FRUITLESS_ASSIST_GOES_ON 1 /* breaks heap-is-bounded */
#define WAITER_DOES_NOT_POLL 2 /* breaks work-wakes */
#define WAITER_OUTLASTS_THE_CYCLE 3 /* breaks work-wakes */

#define OVERDRAFT 1
#define CYCLE_UNITS 4
#define ALLOCATIONS 9

byte owed, paid, allocations, finished;
bool isClaimed, hasShaken;
bool heap_is_bounded = true, work_wakes = true;

#define HAS_WORK (paid < CYCLE_UNITS)
#define IS_OVERDRAWN (owed > paid + OVERDRAFT && (HAS_WORK || bug == WAITER_OUTLASTS_THE_CYCLE))
#define CAN_CLAIM (HAS_WORK && !isClaimed && IS_ANSWERED)

inline step() {
  d_step { CAN_CLAIM -> isClaimed = true };
  if :: paid == CYCLE_UNITS / 2 && !hasShaken -> hasShaken = true; requestHandshake() :: else -> paid++ fi;
  isClaimed = false
}

proctype Mutator(bit me) {
  do
  :: d_step {
      allocations < ALLOCATIONS -> allocations++; owed++;
      check(heap_is_bounded, !HAS_WORK || owed <= paid + OVERDRAFT + MUTATORS)
    };
    do
    :: !IS_OVERDRAWN -> break
    :: IS_OVERDRAWN && CAN_CLAIM -> if :: step() :: !CAN_CLAIM fi
    :: IS_OVERDRAWN && !CAN_CLAIM && bug == FRUITLESS_ASSIST_GOES_ON -> break
    :: IS_OVERDRAWN && isAsked[me] && bug != WAITER_DOES_NOT_POLL -> d_step { isAsked[me] = false }
    od
  :: d_step { isAsked[me] -> isAsked[me] = false }
  :: d_step { allocations == ALLOCATIONS -> finished++ }; break
  od;
end:
  do :: d_step { isAsked[me] -> isAsked[me] = false } od
}

proctype Collector() {
end:
  do :: step() od
}

init {
  atomic { chooseBug(); run Mutator(0); run Mutator(1); run Collector() };
  timeout;
  check(work_wakes, finished == MUTATORS)
}
