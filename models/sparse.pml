/*
 * The last element of a sparse array comes and goes: assembly/objects/values/sparse.ts. Checks whole-change: a read
 * gives what the array had at some moment while it ran.
 *
 * The first writer pushes, pops and may die anywhere. The next one lengthens the array, which must add only a hole.
 */

#include "common.pml"

#define LENGTH_COMES_FIRST 1 /* breaks whole-change */
#define STRAYS_STAY 2 /* breaks whole-change */

#define ABSENT 0
#define PRESENT 1

/* Index 0 stands for the far one. */
bool isLong, hasEntry, hasDetour;
byte version;
/* What the array has there, and the set of those since the read began. */
byte truth, truths;
bool whole_change = true;

inline commit(long, element) {
  d_step { isLong = long; version++; truth = element; truths = truths | 1 << truth }
}

inline mayDie() {
  if :: goto next :: skip fi
}

proctype Writers() {
  hasDetour = true;
  if
  :: bug == LENGTH_COMES_FIRST -> commit(true, PRESENT); mayDie(); hasEntry = true
  :: else -> hasEntry = true; mayDie(); commit(true, PRESENT)
  fi;
  mayDie();
  hasDetour = false;
  mayDie();
  hasDetour = true;
  commit(false, ABSENT);
  mayDie();
  hasEntry = false;
  hasDetour = false;
next:
  version++;
  if :: hasDetour && !isLong && bug != STRAYS_STAY -> hasEntry = false :: else fi;
  if :: !isLong -> commit(true, ABSENT) :: else fi
}

init {
  byte seen;
  bool isFound;
  atomic { chooseBug(); run Writers() };
  truths = 1 << truth;
  do
  :: seen = version;
     isFound = isLong;
     isFound = isFound && hasEntry;
     if :: version == seen -> break :: else fi
  od;
  check(whole_change, (truths & 1 << isFound) != 0)
}
