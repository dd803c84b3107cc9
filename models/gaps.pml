/*
 * Allocation into a gap of an old page: allocate/gaps.ts and barriers/newborn.ts, against a cycle that marks both
 * generations and sweeps that page. Checks born-live for the new object, and remembered for the young one that it is
 * given with no barrier.
 *
 * The page has one survivor and one gap, whose marks share a word. One mutator allocates, and keeps what it gets.
 * What the gap lock guards is one step.
 */

#include "common.pml"

#define NEW_OBJECT_IS_NOT_MARKED 1 /* breaks born-live */
#define SOLE_MARKER_IS_ALLOWED 2 /* breaks born-live */
#define SWEEP_LEAVES_THE_GAP_LISTED 3 /* breaks born-live */
#define NEWBORN_IS_NOT_REMEMBERED 4 /* breaks remembered */
#define NEWBORN_IS_NOT_SHADED 5 /* breaks remembered */
#define NEWBORN_OUTLASTS_A_HANDSHAKE 6 /* breaks remembered */

#define SURVIVOR 1
#define NEW 2

byte marks;
bool isListed = true, exists, isGrey, isFresh, isNoted;
bool holdsYoung = true, refersToYoung, isRemembered, isYoungMarked;
bool isMarking, isUnswept, wantsScan, isScanned;
bool born_live = true, remembered = true;

inline settle() {
  if
  :: isNoted && refersToYoung && bug != NEWBORN_OUTLASTS_A_HANDSHAKE ->
    isRemembered = bug != NEWBORN_IS_NOT_REMEMBERED;
    if :: isMarking && !isScanned && bug != NEWBORN_IS_NOT_SHADED -> isYoungMarked = true :: else fi
  :: else
  fi;
  isNoted = false
}

proctype Mutator(bit me) {
end:
  do
  :: beginAnswer(me);
    if
    :: me == 0 ->
      isFresh = false;
      settle();
      if
      :: d_step { wantsScan && !isScanned -> isGrey = exists; isYoungMarked = isYoungMarked || holdsYoung; isScanned = true }
      :: !wantsScan || isScanned
      fi
    :: else
    fi;
    endAnswer(me)
  :: d_step {
      me == 0 && isListed && !exists -> isListed = false; exists = true; isFresh = true; isNoted = true;
      if :: isUnswept && isScanned && bug != NEW_OBJECT_IS_NOT_MARKED -> marks = marks | NEW :: else fi
    }
  :: d_step { me == 0 && isFresh && holdsYoung -> refersToYoung = true }
  :: d_step { me == 0 && holdsYoung -> holdsYoung = false }
  od
}

inline mark(object) {
  seen = marks;
  d_step { marks = (bug == SOLE_MARKER_IS_ALLOWED -> seen : marks) | object; seen = 0 }
}

init {
  byte seen;
  atomic { chooseBug(); run Mutator(0); run Mutator(1) };
  d_step { isMarking = true; isUnswept = true };
  handshake();
  wantsScan = true;
  requestHandshake();
  d_step { isYoungMarked = isYoungMarked || isRemembered };
  mark(SURVIVOR);
  IS_ANSWERED;
  if :: isGrey -> mark(NEW) :: else fi;
  handshake();
  isMarking = false;
  check(remembered, !refersToYoung || (isYoungMarked && (isRemembered || isNoted)));

  if :: bug != SWEEP_LEAVES_THE_GAP_LISTED -> isListed = false :: else fi;
  if
  :: !(marks & NEW) -> check(born_live, !exists); isListed = true
  :: else
  fi;
  isUnswept = false
}
