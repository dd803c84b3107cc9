/*
 * A shared array that is changed in place: assembly/objects/values/list.ts and detours.ts. Checks whole-change: a read
 * gives a value that the element had while the read ran.
 *
 * One backing of five slots, one reader of one index, and three changes. A writer may die between any two steps that
 * are not one unstoppable stretch, and the next one settles its detour. Moving to a new backing is one store that
 * leaves the old one alone, so it is left out, and so are patches.
 */

#include "common.pml"

#define READER_CHECKS_ONLY_THE_START 1 /* breaks whole-change */
#define GAP_MOVES_BEFORE_THE_COPY 2 /* breaks whole-change */
#define DEAD_WRITERS_GAP_STAYS 3 /* breaks whole-change */

#define SLOTS 5
#define HOLE 99

byte slots[SLOTS], start = 1, span = 3, version;
/* The slot of a gap that is one wide, or HOLE. */
byte gap = HOLE;
/* What the array holds, and the set of values that the reader's element has had. */
byte elements[SLOTS], length = 3, index;
short had;
bool whole_change = true;

#define HAS_GAP(from, count, at) (at >= from && at < from + count)
#define BIT(value) (value == HOLE -> 1 << 14 : 1 << value)
#define CURRENT (index < length -> elements[index] : HOLE)

inline forget(at) {
  i = at;
  length--;
  do :: i < length -> elements[i] = elements[i + 1]; i++ :: else -> break od;
  had = had | BIT(CURRENT);
  i = 0
}

inline mayDie() {
  if :: goto next :: skip fi
}

/* The gap leaves by the end. */
inline settle() {
  do
  :: HAS_GAP(start, span, gap) && gap < start + span - 1 ->
    if
    :: bug == GAP_MOVES_BEFORE_THE_COPY -> gap++; version++; slots[gap - 1] = slots[gap]
    :: else -> slots[gap] = slots[gap + 1]; mayDie(); gap++; version++
    fi;
    mayDie()
  :: else -> break
  od;
  if :: HAS_GAP(start, span, gap) -> span--; version++; mayDie() :: else fi;
  gap = HOLE; version++; mayDie();
  slots[start + span] = 0
}

proctype Writer() {
  byte turn, i;
next:
  if :: turn == 3 -> goto over :: else -> turn++ fi;
  version++;
  if :: gap != HOLE && bug != DEAD_WRITERS_GAP_STAYS -> settle() :: else fi;
  if
  :: span > 0 -> /* shift */
    d_step { start++; span--; if :: length -> forget(0) :: else fi }; version++; mayDie();
    slots[start - 1] = 0
  :: start > 0 -> /* unshift */
    slots[start - 1] = 3 + turn; mayDie();
    d_step {
      start--; span++;
      i = length;
      do :: i > 0 -> elements[i] = elements[i - 1]; i-- :: else -> break od;
      elements[0] = 3 + turn; length++; had = had | BIT(CURRENT)
    };
    version++
  :: start + span < SLOTS -> /* push, which does not raise the version */
    slots[start + span] = 3 + turn; mayDie();
    d_step { span++; elements[length] = 3 + turn; length++; had = had | BIT(CURRENT) }
  :: length > 2 -> /* splice(1, 1) */
    version++; mayDie();
    d_step { gap = start + 1; forget(1) }; version++; mayDie();
    settle()
  fi;
  goto next;
over:
  skip
}

init {
  byte seenVersion, from, count, at, value;
  atomic {
    chooseBug();
    slots[1] = 1; slots[2] = 2; slots[3] = 3; elements[0] = 1; elements[1] = 2; elements[2] = 3;
    if :: index = 1 :: index = 2 fi;
    run Writer()
  };
  d_step { seenVersion = version; had = BIT(CURRENT) };
  d_step { from = start; count = span };
  at = gap;
  d_step {
    if
    :: !HAS_GAP(from, count, at) -> value = (index < count -> slots[from + index] : HOLE)
    :: else -> value = (index < count - 1 -> slots[from + index + (from + index >= at)] : HOLE)
    fi
  };
  if
  :: (bug == READER_CHECKS_ONLY_THE_START -> start == from : version == seenVersion) ->
    check(whole_change, (had & BIT(value)) != 0)
  /* Another try would be a read that begins later. */
  :: else
  fi
}
