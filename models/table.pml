/*
 * A reader that takes no lock, against the writers of one shard: assembly/library/threads/sharded-table.ts. Checks
 * true-at-some-time: what a lookup says of a key was so at some moment of the lookup.
 *
 * Two keys start their probes at the same one of four slots. The lock leaves one writer at a time, which makes CHANGES
 * changes. The reader never waits for it, so its death is no different from a long delay.
 */

#include "common.pml"

#define REMOVAL_LEAVES_NULL 1 /* breaks true-at-some-time */
#define ARRAY_IS_PUBLISHED_EMPTY 2 /* breaks true-at-some-time */
#define OLD_ARRAY_IS_CLEARED 3 /* breaks true-at-some-time */

#define CHANGES 6
#define SLOTS 4
#define TOMBSTONE 3
#define SOUGHT 1
#define SLOT(array, place) slots[(array) * SLOTS + (place)]

byte slots[3 * SLOTS], current;
bool has[3];
/* Since the lookup began. */
bool wasPresent, wasAbsent;
bool true_at_some_time = true;

inline change(key) {
  d_step {
    place = 0;
    do
    :: has[key] && SLOT(current, place) != key -> place++
    :: !has[key] && SLOT(current, place) && SLOT(current, place) != TOMBSTONE -> place++
    :: else -> break
    od;
    SLOT(current, place) = (has[key] -> (bug == REMOVAL_LEAVES_NULL -> 0 : TOMBSTONE) : key);
    has[key] = !has[key];
    wasPresent = wasPresent || has[SOUGHT];
    wasAbsent = wasAbsent || !has[SOUGHT];
    place = 0
  }
}

inline rebuild() {
  old = current;
  if :: bug == ARRAY_IS_PUBLISHED_EMPTY -> current = old + 1 :: else fi;
  if :: has[2] -> SLOT(old + 1, 0) = 2 :: else fi;
  if :: has[1] -> SLOT(old + 1, has[2]) = 1 :: else fi;
  current = old + 1;
  if :: bug == OLD_ARRAY_IS_CLEARED -> SLOT(old, 0) = 0 :: else fi
}

proctype Writer() {
  byte changes, place, old;
  do
  :: changes < CHANGES -> changes++;
    if :: change(1) :: change(2) :: current < 2 -> rebuild() fi
  :: else -> break
  od
}

init {
  byte array, place, found;
  atomic { chooseBug(); run Writer() };
  d_step { wasPresent = has[SOUGHT]; wasAbsent = !has[SOUGHT]; array = current };
  do
  :: found = SLOT(array, place);
    if :: !found || found == SOUGHT -> break :: else -> place++ fi
  od;
  skip;
  check(true_at_some_time, found && wasPresent || !found && wasAbsent)
}
