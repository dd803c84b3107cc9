/*
 * One mark, from its ragged start to its ragged end: barriers/store.ts, barriers/logs.ts and
 * mark/marking.ts. Checks barrier-first (once the roots are scanned, pending work leads to each white
 * object that a thread can reach), born-live (only a scanned thread makes a live object that refers to a
 * white one) and quiet-end (when the mark closes, all that a thread can reach is live).
 *
 * Two mutators with one local each do any number of operations on a root and two objects of one
 * field each, of which one may be allocated at any time. The driver and a marker are separate threads.
 * A log holds one entry.
 */

#include "common.pml"

#define NO_BARRIER_HANDSHAKE 1 /* breaks barrier-first */
#define NO_DELETION_BARRIER 2 /* breaks barrier-first */
#define NO_INSERTION_BARRIER 3 /* breaks barrier-first */
#define UNSCANNED_STORE_IS_NO_EXCHANGE 4 /* breaks barrier-first */
#define BORN_LIVE_BEFORE_THE_SCAN 5 /* breaks born-live */
#define NO_CLOSING_HANDSHAKE 6 /* breaks quiet-end */
#define ANSWER_KEEPS_THE_LOG 7 /* breaks quiet-end */
#define WORK_DOES_NOT_DISTURB 8 /* breaks quiet-end */
#define MARKERS_ARE_NOT_COUNTED 9 /* breaks quiet-end */

/* As a value 0 is null, and as a slot it is the shared root. Slot n is the field of object n. */
#define ROOT 0
#define NEW 2
byte slot[3];
/* For each mutator: its local, and its log. */
byte hand[MUTATORS], logged[MUTATORS];
bool isAllocated;
/* What the marker has taken. Only `hasMarker` tells the driver of it. */
byte item;

/* Sets of objects, as bits. Null counts as live. */
byte live = 1, grey;
#define BIT(object) (1 << (object))
#define IS_LIVE(object) (live & BIT(object))
#define FROM(object) ((object) -> BIT(object) | BIT(slot[object]) : 0)
#define REACHABLE (FROM(slot[ROOT]) | FROM(hand[0]) | FROM(hand[1]))
/* What a marker would find from there. It stops at a live object. */
#define TRACED_FROM(object) (IS_LIVE(object) -> 0 : FROM(object))
#define FROM_GREY(object) (grey & BIT(object) -> TRACED_FROM(object) : 0)
#define PENDING (FROM_GREY(1) | FROM_GREY(2) | TRACED_FROM(item) | TRACED_FROM(logged[0]) | TRACED_FROM(logged[1]))

bool isMarking, wantsScans, mayTrace, areRootsScanned, hasMarker, isQuiet, isClosed;
bool barrier_first = true, born_live = true, quiet_end = true;

inline shade(object) {
  if :: !IS_LIVE(object) -> grey = grey | BIT(object) :: else fi
}

inline flushLog() {
  shade(logged[me]);
  logged[me] = 0
}

/* A live object is logged as null, since shading it would do nothing. */
inline logOverwritten(holder) {
  logged[me] = (bug == NO_DELETION_BARRIER || IS_LIVE(slot[holder]) -> 0 : slot[holder])
}

inline store(holder, value) {
  if
  :: !logged[me] && !isMarking -> slot[holder] = value
  :: d_step { !logged[me] && isScanned -> logOverwritten(holder) }; slot[holder] = value
  :: d_step { !logged[me] && isMarking && !isScanned -> if :: bug != NO_INSERTION_BARRIER -> shade(value) :: else fi };
    if
    :: d_step { bug != UNSCANNED_STORE_IS_NO_EXCHANGE -> logOverwritten(holder); slot[holder] = value }
    :: d_step { bug == UNSCANNED_STORE_IS_NO_EXCHANGE -> logOverwritten(holder) }; slot[holder] = value
    fi
  fi
}

proctype Mutator(bit me) provided (!isClosed) {
  bool isScanned;
  do
  :: hand[me] = slot[ROOT]
  :: d_step { hand[me] -> hand[me] = slot[hand[me]] }
  :: hand[me] = 0
  :: d_step { logged[me] -> flushLog() }
  /* It stores its local in the root, or null in the object that it holds. */
  :: store(ROOT, hand[me])
  :: store(hand[me], 0)
  /* A store into a new object has no barrier. The threads are alike, so it is enough that one allocates. */
  :: d_step {
      me == 0 && !isAllocated -> isAllocated = true;
      if :: isScanned || (bug == BORN_LIVE_BEFORE_THE_SCAN && isMarking) -> live = live | BIT(NEW) :: else fi;
      slot[NEW] = hand[me];
      hand[me] = NEW;
      check(born_live, isScanned || !IS_LIVE(NEW) || IS_LIVE(slot[NEW]))
    }
  /* An answer touches only the thread's own state and the grey bits, so it is one step. */
  :: d_step {
      isAsked[me] -> isAsked[me] = false;
      if :: bug != ANSWER_KEEPS_THE_LOG -> flushLog() :: else fi;
      if :: wantsScans && !isScanned -> shade(hand[me]); isScanned = true :: else fi
    }
  od
}

inline take(object) {
  d_step { grey & BIT(object) -> grey = grey & ~BIT(object); item = object }
}

proctype Marker() provided (!isClosed) {
  do
  :: d_step { mayTrace && grey -> hasMarker = bug != MARKERS_ARE_NOT_COUNTED };
    if :: take(1) :: take(2) fi;
    do
    :: d_step { IS_LIVE(item) -> item = 0; isQuiet = isQuiet && bug == WORK_DOES_NOT_DISTURB }; break
    :: d_step { !IS_LIVE(item) -> live = live | BIT(item); item = slot[item] }
    od;
    hasMarker = false
  od
}

proctype Monitor() {
  areRootsScanned && (REACHABLE & ~(live | PENDING));
  check(barrier_first, false)
}

init {
  byte root, white;
  atomic {
    chooseBug();
    slot[ROOT] = 1;
    if :: slot[1] = NEW; isAllocated = true :: skip fi;
    run Mutator(0); run Mutator(1); run Marker(); run Monitor()
  };

  isMarking = true;
  requestHandshake();
  d_step { IS_ANSWERED || bug == NO_BARRIER_HANDSHAKE -> wantsScans = true; requestHandshake() };
  root = slot[ROOT];
  d_step { shade(root); root = 0; mayTrace = true };
  d_step { IS_ANSWERED -> areRootsScanned = true };

  do
  :: !grey;
    d_step { !hasMarker -> isQuiet = true };
    requestHandshake();
    IS_ANSWERED || bug == NO_CLOSING_HANDSHAKE;
    if
    :: !grey ->
      if
      :: !hasMarker ->
        if
        :: d_step { isQuiet -> isClosed = true; white = REACHABLE & ~live; check(quiet_end, !white) }; break
        :: !isQuiet
        fi
      :: hasMarker
      fi
    :: grey
    fi
  od;
  /* The others stop where they are, which must not pass for a deadlock. */
  do :: isClosed od
}
