/*
 * The remembered set against promotion and the relocation of old pages, over any number of cycles:
 * memory/remembered-set.ts, barriers/logs.ts, mark/cards.ts and heal/heal.ts. Checks remembered:
 * a young mark visits every slot that has held a young target or a stale young tag since before it
 * began, and visits no slot of memory that has been freed.
 *
 * A holder with one slot ages, is promoted in place or by moving, and moves when old. Its target does
 * the same. A move is one step here, since relocation.pml shows that no thread sees half of one.
 */

#include "common.pml"

#define NO_BARRIER 1 /* breaks remembered */
#define BIT_IS_SET_BEFORE_THE_STORE 2 /* breaks remembered */
#define CARD_IS_SET_BEFORE_THE_BIT 3 /* breaks remembered */
#define ANSWER_KEEPS_THE_LOG 4 /* breaks remembered */
#define MARKER_PUTS_NO_BIT_BACK 5 /* breaks remembered */
#define PROMOTION_SCANS_BEFORE_THE_HANDSHAKE 6 /* breaks remembered */
#define MOVED_HOLDER_IS_NOT_SCANNED 7 /* breaks remembered */
#define FREED_PAGE_KEEPS_ITS_BITS 8 /* breaks remembered */

#define HOLDER 0
#define TARGET 1
bool isOld[2];
/* Chosen to move in this cycle, and whether to the old generation. */
bool isCandidate[2], movesToOld[2];
bool framesUnknown;

/* The holder lies at one of two addresses, each with its own bit and card. */
bit address;
bool isRemembered[2], isDirty[2];
bool hasMoved;

mtype = { Null, Current, Stale };
mtype slot = Null;
bool isMarking, seesBarrier[MUTATORS];
/* This mark has visited the slot, or it was written under the marking barrier, which marking.pml checks. */
bool isCovered;
bool remembered = true;

#define NEEDS_YOUNG_MARK (slot == Stale || (slot == Current && !isOld[TARGET]))

inline move(object) {
  isCandidate[object] = false;
  if
  :: object == HOLDER ->
    if :: isDirty[address] && bug != FREED_PAGE_KEEPS_ITS_BITS -> isRemembered[address] = false :: else fi;
    address = 1 - address;
    hasMoved = true
  :: object == TARGET && slot == Current -> slot = Stale
  :: else
  fi;
  isOld[object] = movesToOld[object];
  movesToOld[object] = false
}

/* The load barrier, after which the object stays where it is until the thread's next answer. */
inline reach(object) {
  d_step {
    if
    :: isCandidate[object] && framesUnknown -> isCandidate[object] = false; movesToOld[object] = false
    :: isCandidate[object] && !framesUnknown -> move(object)
    :: else
    fi
  }
}

inline heal() {
  d_step { if :: slot == Stale -> slot = Current :: else fi }
}

inline remember(where) {
  if
  :: bug == CARD_IS_SET_BEFORE_THE_BIT -> isDirty[where] = true; isRemembered[where] = true
  :: else -> isRemembered[where] = true; isDirty[where] = true
  fi
}

inline flushLog() {
  if :: logged -> remember(logged - 1); logged = 0 :: else fi
}

/* Threads that are between reaching the target and storing it. */
byte storing;

proctype Mutator(bit me) {
  /* One more than the address of the logged slot, or 0. */
  byte logged;
  do
  :: reach(HOLDER); d_step { slot = Null; isCovered = false }
  :: reach(HOLDER);
    atomic { reach(TARGET); storing++ };
    flushLog();
    if :: isOld[HOLDER] -> if :: !isOld[TARGET] && bug != NO_BARRIER -> logged = address + 1 :: else fi :: else fi;
    if :: bug == BIT_IS_SET_BEFORE_THE_STORE -> flushLog() :: else fi;
    d_step { slot = Current; isCovered = seesBarrier[me]; storing-- }
  /* The log fills up with other slots. */
  :: logged -> flushLog()
  /* A new young object takes the place of a target that is forgotten. */
  :: d_step { slot == Null && !storing && !isCandidate[TARGET] -> isOld[TARGET] = false }
  :: atomic { beginAnswer(me); seesBarrier[me] = isMarking };
    if :: bug != ANSWER_KEEPS_THE_LOG -> flushLog() :: else fi;
    endAnswer(me)
  od
}

inline drainCard(where) {
  if
  :: isDirty[where] ->
    isDirty[where] = false;
    if
    :: d_step { isRemembered[where] -> isRemembered[where] = false; check(remembered, where == address) };
      d_step { heal(); isCovered = true };
      if :: slot == Current && !isOld[TARGET] && bug != MARKER_PUTS_NO_BIT_BACK -> remember(where) :: else fi
    :: !isRemembered[where]
    fi
  :: else
  fi
}

inline healMoved() {
  heal();
  if :: isOld[HOLDER] && slot == Current && !isOld[TARGET] -> remember(address) :: else fi
}

inline choose(object) {
  if
  :: skip
  :: d_step { !isOld[object] -> isOld[object] = true; isPromoted = isPromoted || object == HOLDER }
  :: d_step { !isOld[object] -> isCandidate[object] = true }
  /* A stale old tag is the old mark's business, so only the holder moves once it is old. */
  :: d_step { !isOld[object] || object == HOLDER -> isCandidate[object] = true; movesToOld[object] = true }
  fi
}

init {
  bool isPromoted;
  atomic { chooseBug(); run Mutator(0); run Mutator(1) };
  do
  :: /* Barrier on */
    atomic { isMarking = true; requestHandshake() };
    IS_ANSWERED;
    /* Mark */
    if :: !isOld[HOLDER] -> d_step { heal(); isCovered = true } :: else fi;
    drainCard(0);
    drainCard(1);
    handshake();
    atomic {
      check(remembered, isCovered || !NEEDS_YOUNG_MARK);
      isMarking = false; seesBarrier[0] = false; seesBarrier[1] = false; isCovered = false
    };
    /* Select, Protect and Pin */
    framesUnknown = true;
    choose(HOLDER);
    choose(TARGET);
    if :: isPromoted && bug == PROMOTION_SCANS_BEFORE_THE_HANDSHAKE -> healMoved(); isPromoted = false :: else fi;
    handshake();
    framesUnknown = false;
    /* Relocate and Heal */
    reach(HOLDER);
    reach(TARGET);
    if :: isPromoted || (hasMoved && bug != MOVED_HOLDER_IS_NOT_SCANNED) -> healMoved() :: else fi;
    d_step { isPromoted = false; hasMoved = false }
  od
}
