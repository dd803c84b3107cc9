/*
 * The search for a cycle of waits, which stops no thread: host/core/wait-cycles.ts. Checks stuck-for-good: when the
 * searcher declares a cycle, the other thread has truly been waiting for its lock, while it waited for the other's.
 *
 * The searcher holds one lock and wants the other. The other thread takes and releases that one, and waits for the
 * searcher's: with a time limit, or without. An interruption ends a wait and leaves it shown.
 */

#include "common.pml"

#define WORDS_ARE_NOT_READ 1 /* breaks stuck-for-good */
#define STATES_ARE_NOT_COMPARED 2 /* breaks stuck-for-good */
#define NO_BEAT_IS_AWAITED 3 /* breaks stuck-for-good */
#define TIMED_WAITS_COUNT 4 /* breaks stuck-for-good */

/* The other thread's record. An odd state is shown. */
byte state, beats;
bool isEndless;
bool otherHolds = true;
/* Since the searcher began. */
bool wasDeadlocked, isWaitingForGood, isSearching;
bool stuck_for_good = true;

#define NOTE wasDeadlocked = wasDeadlocked || isSearching && isWaitingForGood && otherHolds

proctype Other() {
  byte turns;
  do
  :: turns < 4 -> turns++;
    if
    :: otherHolds = !otherHolds
    :: state = state & ~1;
      beats = 0;
      if :: isEndless = true :: isEndless = false fi;
      d_step { state = state + 3; isWaitingForGood = isEndless; NOTE };
      do :: beats < 2 -> beats++ :: break od;
      isWaitingForGood = false;
      if :: !isEndless -> state = state & ~1 :: skip fi
    fi
  :: else -> break
  od
}

init {
  byte seenState, seenBeats;
  atomic { chooseBug(); run Other() };
  /* Its own wait names the other as holder, who may have unlocked since. */
  d_step { isSearching = true; NOTE };
  if
  :: d_step { state & 1 && (isEndless || bug == TIMED_WAITS_COUNT) -> seenState = state };
    if
    :: otherHolds || bug == WORDS_ARE_NOT_READ ->
      seenBeats = beats;
      if
      :: (state == seenState || bug == STATES_ARE_NOT_COMPARED) && (beats > seenBeats || bug == NO_BEAT_IS_AWAITED) ->
        check(stuck_for_good, wasDeadlocked)
      :: else
      fi
    :: else
    fi
  :: else
  fi
}
