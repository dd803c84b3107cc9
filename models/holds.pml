/*
 * Addresses that hold their page until their object dies: `hold` in barriers/raw.ts, and `releaseDeadHolds` in
 * memory/page.ts. Checks pin-or-move: no object moves while its address is known or a local refers to it.
 *
 * One page has two objects, whose holds share a word, and one mutator for each. A mark is a single step, since
 * marking.pml covers it. A page whose objects have all died is reused for two new ones at the same addresses.
 */

#include "common.pml"

#define HOLDS_ARE_READ_AT_SELECTION 1 /* breaks pin-or-move */
#define SWEEP_WRITES_THE_WHOLE_WORD 2 /* breaks pin-or-move */
#define SWEEP_DROPS_LIVE_HOLDS 3 /* breaks pin-or-move */
#define PAGE_PROMOTED_DURING_A_MARK_IS_SWEPT 4 /* breaks pin-or-move */
#define HELD_OBJECT_OUTLASTS_A_HANDSHAKE 5 /* breaks pin-or-move */
#define SWEEP_UNFLAGS_THE_PAGE 6 /* breaks pin-or-move */

#define MINE (1 << me)

/* Sets of objects. `known` is what the program relies on, and `skipped` what its code does not call `hold` for. */
byte reachable = 3, inLocals, known, skipped, holds, marks;
bool isFlagged, isCandidate, framesUnknown;
bool isOld, isOldMarking, isTracedByOldMark, wasHeldAtSelection;
bool pin_or_move = true;

#define IS_HELD (isFlagged && holds != 0)

inline startMove() {
  if
  :: (bug == HOLDS_ARE_READ_AT_SELECTION -> wasHeldAtSelection : IS_HELD) -> isCandidate = false
  :: else ->
    atomic {
      if
      :: isCandidate ->
        check(pin_or_move, !(known & reachable) && !inLocals);
        isCandidate = false; holds = 0; isFlagged = false; known = 0
      :: else
      fi
    }
  fi
}

proctype Mutator(bit me) {
  do
  :: atomic {
      beginAnswer(me);
      if :: bug != HELD_OBJECT_OUTLASTS_A_HANDSHAKE -> skipped = skipped & ~MINE :: else fi;
      if :: inLocals & MINE -> isCandidate = false :: else fi;
      endAnswer(me)
    }
  :: reachable & ~inLocals & MINE ->
    if
    :: d_step { !isCandidate || framesUnknown -> isCandidate = false }
    :: isCandidate && !framesUnknown -> startMove()
    fi;
    inLocals = inLocals | MINE
  :: d_step { inLocals & skipped & MINE -> known = known | MINE }
  :: d_step { inLocals & ~skipped & MINE -> isFlagged = true };
    d_step { holds = holds | MINE; known = known | MINE; skipped = skipped | MINE }
  :: d_step { inLocals & MINE -> inLocals = inLocals & ~MINE }
  :: d_step { reachable & MINE -> reachable = reachable & ~MINE }
  od
}

inline sweep() {
  if
  :: d_step { !marks -> holds = 0; isFlagged = false; known = 0; isOld = false; reachable = 3 }
  :: marks && !isFlagged
  :: marks && isFlagged ->
    seen = holds;
    d_step {
      if
      :: bug == SWEEP_WRITES_THE_WHOLE_WORD -> holds = seen & marks
      :: bug == SWEEP_DROPS_LIVE_HOLDS -> holds = holds & ~seen
      :: else -> holds = holds & ~(seen & ~marks)
      fi;
      if :: bug == SWEEP_UNFLAGS_THE_PAGE && !(seen & marks) -> isFlagged = false :: else fi;
      seen = 0
    }
  fi
}

inline relocate() {
  d_step { framesUnknown = true; wasHeldAtSelection = bug == HOLDS_ARE_READ_AT_SELECTION && IS_HELD };
  isCandidate = true;
  handshake();
  framesUnknown = false;
  startMove()
}

init {
  byte seen;
  atomic { chooseBug(); run Mutator(0); run Mutator(1) };
  do
  :: if
    :: d_step { !isOldMarking -> isOldMarking = true; isTracedByOldMark = isOld; marks = reachable | inLocals }
    :: skip
    fi;
    d_step { if :: !isOld -> marks = reachable | inLocals :: else fi };
    handshake();
    if
    :: !isOld -> sweep()
    :: isOld
    :: isOld && isOldMarking ->
      if
      :: isTracedByOldMark -> sweep()
      /* Its marks are empty, because no marker has looked at it. */
      :: !isTracedByOldMark && bug == PAGE_PROMOTED_DURING_A_MARK_IS_SWEPT -> holds = holds & marks
      :: else
      fi;
      d_step { isOldMarking = false; isTracedByOldMark = false }
    fi;
    if
    :: d_step { !isOld -> isOld = true; marks = 0 }
    :: !isOld || !isOldMarking -> relocate()
    :: skip
    fi
  od
}
