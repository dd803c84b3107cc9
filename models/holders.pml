/*
 * The search for the object around a raw address: barriers/holder.ts and threads/recent-objects.ts. Checks fresh-tag:
 * no note or recent object from a page's last incarnation is used. Checks pin-or-move: no walk crosses an uncopied chunk.
 *
 * One page has one stripe note. Two mutators look up an object that lies behind the page's first chunk. The page
 * slides, or is freed and then allocated in or copied into. What is remembered of it is current, stale or absent.
 */

#include "common.pml"

#define FREED_PAGE_KEEPS_ITS_NOTES 1 /* breaks fresh-tag */
#define SLID_PAGE_KEEPS_ITS_NOTES 2 /* breaks fresh-tag */
#define RECENT_OBJECTS_OUTLAST_A_HANDSHAKE 3 /* breaks fresh-tag */
#define NOTED_PAGE_IS_NOT_FLAGGED 4 /* breaks fresh-tag */
#define GAPS_ARE_NOT_FILLED 5 /* breaks pin-or-move */
#define COPIES_START_BEFORE_THE_PHASE 6 /* breaks pin-or-move */

#define ABSENT 0
#define CURRENT 1
#define STALE 2

byte note, recent[MUTATORS];
bool isNoted, isInLocal[MUTATORS];
/* A thread can load a reference into the page. */
bool isOpen = true;
bool isCandidate, isRelocating, isDestination, hasGap;
bool fresh_tag = true, pin_or_move = true;

inline walk() {
  if
  :: isRelocating && bug != GAPS_ARE_NOT_FILLED -> if :: isDestination -> hasGap = false :: else fi
  :: else
  fi;
  if
  :: note != ABSENT -> check(fresh_tag, note == CURRENT)
  :: else ->
    if :: bug != NOTED_PAGE_IS_NOT_FLAGGED -> isNoted = true :: else fi;
    check(pin_or_move, !hasGap);
    note = CURRENT
  fi;
  recent[me] = CURRENT
}

proctype Mutator(bit me) {
  do
  :: beginAnswer(me);
    if :: bug != RECENT_OBJECTS_OUTLAST_A_HANDSHAKE -> recent[me] = ABSENT :: else fi;
    if :: isInLocal[me] -> isCandidate = false :: else fi;
    endAnswer(me)
  :: d_step { isOpen -> isInLocal[me] = true; isCandidate = false }
  :: isInLocal[me] = false
  :: isInLocal[me] && recent[me] != ABSENT -> check(fresh_tag, recent[me] == CURRENT)
  :: isInLocal[me] && recent[me] == ABSENT -> walk()
  od
}

inline outdate(memory) {
  if :: memory == CURRENT -> memory = STALE :: else fi
}

inline forgetNotes(omission) {
  d_step { if :: isNoted && bug != omission -> note = ABSENT; isNoted = false :: else fi }
}

/* Another page's objects come here. A barrier may copy the chunk that it needs before the first one. */
inline copyInto() {
  d_step { isDestination = true; hasGap = true };
  isOpen = true;
  isRelocating = true;
  hasGap = false
}

init {
  atomic { chooseBug(); run Mutator(0); run Mutator(1) };
  do
  :: d_step { isCandidate = true; isDestination = false };
    handshake();
    isRelocating = bug != COPIES_START_BEFORE_THE_PHASE;
    if
    :: d_step { isCandidate -> isCandidate = false; isOpen = false; outdate(note); outdate(recent[0]); outdate(recent[1]) };
      if
      :: forgetNotes(SLID_PAGE_KEEPS_ITS_NOTES); isOpen = true
      :: forgetNotes(FREED_PAGE_KEEPS_ITS_NOTES); if :: isOpen = true :: copyInto() fi
      fi
    :: !isCandidate
    fi;
    isRelocating = false
  od
}
