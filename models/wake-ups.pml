/*
 * How collector threads sleep and are woken: cycle/requests.ts and allocate/pacing.ts. Checks work-wakes: when all
 * is still, no cycle is wanted or under way, unless its thread has died and nobody has allocated since.
 *
 * Two mutators pace themselves twice in all, and may run part of a cycle of their own, which wakes nobody as
 * it starts. One of them may die there. Two collector threads start at any time. A phase change is a single step.
 */

#include "common.pml"

#define UNFINISHED_CYCLE_WAKES_NOBODY 1 /* breaks work-wakes */
#define ALLOCATION_WAKES_NOBODY 2 /* breaks work-wakes */
#define SLEEPER_DOES_NOT_LOOK_AGAIN 3 /* breaks work-wakes */
#define COUNT_IS_READ_LAST 4 /* breaks work-wakes */
#define LATE_THREAD_SLEEPS_AT_ONCE 5 /* breaks work-wakes */

#define PACES 2
#define HAS_WORK (isRequested || isCollecting)

bool isRequested, isCollecting, hasSleepers, isAsleep[2], isOrphaned;
/* The count of wake-ups differs from what that thread has read. */
bool hasChanged[2];
byte paces;
bool work_wakes = true;

inline wakeCollectors() {
  if
  :: d_step { hasSleepers -> hasSleepers = false };
    d_step { hasChanged[0] = true; hasChanged[1] = true };
    d_step { isAsleep[0] = false; isAsleep[1] = false }
  :: !hasSleepers
  fi
}

inline drive() {
  d_step { isCollecting = isRequested && !isCollecting; isRequested = isCollecting }
}

proctype Mutator(bit me) {
end:
  do
  :: d_step { paces < PACES -> paces++; isOrphaned = false };
    if
    :: !HAS_WORK ->
      isRequested = true;
      do
      :: drive()
      :: atomic { me == 0 -> isOrphaned = true; goto gone }
      :: break
      od;
      if :: HAS_WORK && bug != UNFINISHED_CYCLE_WAKES_NOBODY -> wakeCollectors() :: else fi
    :: if :: !isCollecting -> isRequested = true; wakeCollectors() :: skip fi;
      if :: HAS_WORK && bug != ALLOCATION_WAKES_NOBODY -> wakeCollectors() :: else fi
    fi
  od;
gone:
  skip
}

proctype Collector(bit me) {
  if :: bug == LATE_THREAD_SLEEPS_AT_ONCE -> d_step { hasSleepers = true; isAsleep[me] = true } :: else fi;
end:
  do
  :: !isAsleep[me] ->
    if
    :: HAS_WORK -> drive()
    :: else ->
      if :: bug != COUNT_IS_READ_LAST -> hasChanged[me] = false :: else fi;
      hasSleepers = true;
      if
      :: !HAS_WORK || bug == SLEEPER_DOES_NOT_LOOK_AGAIN ->
        if :: bug == COUNT_IS_READ_LAST -> hasChanged[me] = false :: else fi;
        isAsleep[me] = !hasChanged[me]
      :: else
      fi
    fi
  od
}

init {
  atomic { chooseBug(); run Mutator(0); run Mutator(1); run Collector(0); run Collector(1) };
  timeout;
  check(work_wakes, !HAS_WORK || isOrphaned)
}
