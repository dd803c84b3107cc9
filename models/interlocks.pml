/*
 * The old cycle's passes and rounds against any number of young cycles: cycle/old-passes.ts and cycle/old-cycle.ts.
 * Checks remembered (a young mark reads no slot of freed or moved memory, and the heal phase finds what was promoted)
 * and fresh-tag (no record is released while a young object still needs it).
 *
 * Two threads run old items, and one may die in one. There is a dead old page with a remembered slot, a live old page
 * with another, a young page that is promoted in place, and a young object that a bulk copy gives a stale reference.
 */

#include "common.pml"

#define SWEEP_RUNS_DURING_A_YOUNG_MARK 1 /* breaks remembered */
#define CARDS_ARE_DRAINED_BEFORE_THE_HANDSHAKE 2 /* breaks remembered */
#define DEAD_SWEEPER_IS_NOT_AWAITED 3 /* breaks remembered */
#define MARKS_ARE_CLEARED_DURING_A_CYCLE 4 /* breaks remembered */
#define ROUND_RUNS_DURING_A_YOUNG_MARK 5 /* breaks remembered */
#define RECORDS_ARE_RELEASED_AS_THE_OLD_MARK_ENDS 6 /* breaks fresh-tag */

mtype = { None, ClearMarks, Marking, Marked, Release, Sweep, Evacuate };
mtype oldWork = None;
/* The current old pass has one item. */
bool isUnclaimed, isUnfinished;
mtype orphan = None;

bool isIdle = true, isMarking, isInRound;
bool hasDeadPage, hasDeadBit;
/* Changes whenever the live old page moves. */
bit liveAddress;
bool isPromoted, hasMarks;
bool hasRecord, isStaleInOld, isStaleInYoung;
bool remembered = true, fresh_tag = true;

#define MAY_RUN (oldWork == ClearMarks -> (isIdle || (bug == MARKS_ARE_CLEARED_DURING_A_CYCLE && !isMarking)) \
                                        : (!isMarking || bug == SWEEP_RUNS_DURING_A_YOUNG_MARK))

inline startOld(work) {
  oldWork = work; isUnclaimed = true; isUnfinished = true
}

inline runItem(kind) {
  if
  :: kind == ClearMarks -> if :: isPromoted -> hasMarks = false :: else fi
  :: kind == Release -> d_step { hasRecord = false; check(fresh_tag, !isStaleInYoung && !isStaleInOld) }
  :: kind == Sweep -> hasDeadBit = false; hasDeadPage = false
  fi;
  d_step { isUnfinished = false; kind = None }
}

proctype Worker(bit me) {
  mtype item = None;
  do
  :: isUnclaimed && MAY_RUN ->
    if
    :: d_step { isUnclaimed -> isUnclaimed = false; item = oldWork };
      if
      :: runItem(item)
      /* It answers nothing more, and whoever buries it runs its item again. */
      :: atomic { me == 0 -> orphan = item; goto dead }
      fi
    :: !isUnclaimed
    fi
  :: d_step { me == 1 && orphan != None && bug != DEAD_SWEEPER_IS_NOT_AWAITED -> item = orphan }; runItem(item); orphan = None
  /* A bulk copy outside a young mark, which moves a slot as it is. */
  :: me == 1 && !isMarking && isStaleInOld -> isStaleInYoung = true
  :: beginAnswer(me); endAnswer(me)
  od;
dead:
  do
  :: d_step { isAsked[me] && (orphan == None || bug == DEAD_SWEEPER_IS_NOT_AWAITED) -> isAsked[me] = false }
  :: orphan != None && bug == DEAD_SWEEPER_IS_NOT_AWAITED -> runItem(orphan)
  :: d_step { isAnswering[me] -> isAnswering[me] = false }
  od
}

inline round() {
  d_step { liveAddress = 1 - liveAddress; hasRecord = true; isStaleInOld = true }
}

/* What the driver may do between any two steps of a young cycle. */
inline driveOld() {
  if
  :: d_step { oldWork == ClearMarks && !isUnfinished -> oldWork = None }
  :: d_step { oldWork == Release && !isUnfinished -> startOld(Sweep) }
  :: d_step { oldWork == Marking -> isStaleInOld = false };
    handshake();
    if :: bug == RECORDS_ARE_RELEASED_AS_THE_OLD_MARK_ENDS -> d_step { startOld(Release) } :: else -> oldWork = Marked fi
  :: oldWork == Evacuate && isMarking && bug == ROUND_RUNS_DURING_A_YOUNG_MARK -> round()
  fi
}

init {
  bool isListed;
  bit listedAddress;
  atomic { chooseBug(); run Worker(0); run Worker(1) };
  do
  :: driveOld()
  :: d_step { oldWork == None -> startOld(ClearMarks) }
  :: d_step { oldWork == Sweep && !isUnfinished -> oldWork = Evacuate }
  :: oldWork == Evacuate -> if :: handshake(); round() :: oldWork = None fi
  :: /* A young cycle, which may start the old mark. */
    d_step { isIdle = false; isMarking = true };
    if :: d_step { oldWork == None -> oldWork = Marking; hasDeadPage = true; hasDeadBit = true } :: skip fi;
    if :: bug != CARDS_ARE_DRAINED_BEFORE_THE_HANDSHAKE -> handshake() :: else fi;
    d_step { isListed = hasDeadBit; listedAddress = liveAddress };
    if :: driveOld() :: skip fi;
    d_step {
      check(remembered, (!isListed || hasDeadPage) && listedAddress == liveAddress);
      isListed = false; listedAddress = 0; isStaleInYoung = false
    };
    handshake();
    d_step { isMarking = false; if :: oldWork == Marked -> startOld(Release) :: else fi };
    /* Select, Pin and Heal */
    d_step { isPromoted = true; hasMarks = true };
    if :: driveOld() :: skip fi;
    handshake();
    d_step { check(remembered, hasMarks); isPromoted = false; hasMarks = false; isIdle = true }
  od
}
