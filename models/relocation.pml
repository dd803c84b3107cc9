/*
 * Protect, pin, copy or slide, heal, and reuse a tag, over any number of cycles: relocate/ and
 * relocate/load-barrier.ts. Checks pin-or-move (no write is lost, and no local points at a copy that is dead or
 * unfinished) and fresh-tag (every stale reference still has its record, and leads to the object).
 *
 * One object moves between two pages, each of one chunk. Two mutators reach it through one slot, or by
 * its address while `__pin` holds it. Other objects take the free page at any time.
 */

#include "common.pml"

#define NO_PIN_HANDSHAKE 1 /* breaks pin-or-move */
#define FRAMES_DO_NOT_PIN 2 /* breaks pin-or-move */
#define BARRIERS_DO_NOT_PIN 3 /* breaks pin-or-move */
#define PINNING_IS_A_PLAIN_STORE 4 /* breaks pin-or-move */
#define UNPIN_LETS_GO_AT_ONCE 5 /* breaks pin-or-move */
#define BUSY_CHUNK_IS_NOT_AWAITED 6 /* breaks pin-or-move */
#define TAG_IS_REUSED_AT_ONCE 7 /* breaks fresh-tag */
#define NO_HANDSHAKE_BEFORE_RELEASE 8 /* breaks fresh-tag */
#define MARK_DOES_NOT_HEAL 9 /* breaks fresh-tag */
#define MIRROR_IS_NOT_REFRESHED 10 /* breaks pin-or-move */

/* An address is a page, 1 or 2. A stored reference adds a tag, 1 or 2. */
#define TAGGED(page) ((page) * 4 + (tagOf[page] & 3))
#define PROTECTED 4
byte tagOf[3];
bool isFree[3];
byte slot;
/* Each thread has one local. */
byte hand[MUTATORS];
/* The address that `__pin` holds, or 0. */
byte held;

/* Where the one good copy of the object is. It is nowhere while it is being copied or is sliding. */
byte home;

/* The forwarding record: for which stored reference, and to which page. */
mtype = { Candidate, Pinned, Claimed, Copying, Done, Unhandled, Busy, Handled };
byte recorded, destination;
mtype state, chunk;
bool framesUnknown, wantsPins;

bool pin_or_move = true, fresh_tag = true;

#define FREE_TAG(page) (recorded == (page) * 4 + 1 && bug != TAG_IS_REUSED_AT_ONCE -> 2 : 1)
#define SOURCE (recorded / 4)
#define OTHER (3 - SOURCE)

inline tryPin() {
  if
  :: d_step { state == Candidate || bug == PINNING_IS_A_PLAIN_STORE -> state = Pinned }; tagOf[SOURCE] = recorded & 3
  :: state != Candidate && bug != PINNING_IS_A_PLAIN_STORE
  fi
}

inline pinPageOf(page) {
  if :: page && (tagOf[page] & PROTECTED) -> tryPin() :: else fi
}

inline startMove() {
  if
  :: state == Candidate && held -> tryPin()
  :: state == Candidate && !held ->
    if
    :: d_step { state == Candidate -> state = Claimed };
      if
      :: d_step { isFree[OTHER] -> isFree[OTHER] = false; destination = OTHER; tagOf[OTHER] = 1 }; state = Copying
      /* It slides if no page is free, and under stress even if one is. */
      :: d_step { home = 0; destination = SOURCE };
        d_step { home = SOURCE; tagOf[SOURCE] = FREE_TAG(SOURCE) };
        state = Done
      fi
    :: state != Candidate
    fi
  :: else
  fi;
  state != Claimed
}

inline awaitChunk() {
  if
  :: d_step { chunk == Unhandled -> chunk = Busy; home = 0 };
    d_step { home = destination; chunk = Handled };
    isFree[SOURCE] = true;
    state = Done
  :: chunk == Handled || (chunk == Busy && bug == BUSY_CHUNK_IS_NOT_AWAITED)
  fi
}

inline loadSlot(address) {
  stored = slot;
  if
  :: d_step { tagOf[stored / 4] == (stored & 3) ->
      address = stored / 4;
      check(fresh_tag, stored != recorded || state != Done);
      stored = 0
    }
  :: tagOf[stored / 4] != (stored & 3) ->
    check(fresh_tag, stored == recorded);
    if :: framesUnknown && bug != BARRIERS_DO_NOT_PIN -> tryPin() :: else fi;
    startMove();
    if :: state == Copying -> awaitChunk() :: else fi;
    d_step { check(fresh_tag, stored == recorded); address = (state == Pinned -> stored / 4 : destination) };
    healed = TAGGED(address);
    d_step { if :: slot == stored -> slot = healed :: else fi; stored = 0; healed = 0 }
  fi
}

proctype Mutator(bit me) {
  byte stored, healed;
  do
  :: !hand[me] -> loadSlot(hand[me])
  :: d_step { hand[me] -> check(pin_or_move, hand[me] == home) }
  :: d_step { hand[me] -> stored = TAGGED(hand[me]) }; d_step { slot = stored; stored = 0 }
  :: hand[me] = 0
  :: d_step { me == 0 && hand[me] && !held -> held = hand[me] }
  :: d_step { me == 0 && held -> hand[me] = held };
    if :: bug != UNPIN_LETS_GO_AT_ONCE -> pinPageOf(hand[me]) :: else fi;
    held = 0
  :: beginAnswer(me);
    if :: wantsPins && bug != FRAMES_DO_NOT_PIN -> pinPageOf(hand[me]) :: else fi;
    endAnswer(me)
  /* The local is a mirror of the slot: it is in no frame, and is loaded anew if the frames have pinned. */
  :: d_step { me == 1 && hand[me] && isAsked[me] }; beginAnswer(me);
    if
    :: wantsPins && bug != MIRROR_IS_NOT_REFRESHED -> hand[me] = 0; endAnswer(me); loadSlot(hand[me])
    :: else -> endAnswer(me)
    fi
  od
}

/* Takes the free page for objects that die before the next sweep. */
proctype Allocator() {
  do
  :: d_step { isFree[1] -> isFree[1] = false; tagOf[1] = FREE_TAG(1) }
  :: d_step { isFree[2] -> isFree[2] = false; tagOf[2] = FREE_TAG(2) }
  od
}

init {
  byte stored, healed, target;
  atomic {
    chooseBug();
    home = 1; tagOf[1] = 1; slot = TAGGED(1); isFree[2] = true;
    run Mutator(0); run Mutator(1); run Allocator()
  };
  do
  :: /* Mark */
    handshake();
    if :: bug != MARK_DOES_NOT_HEAL -> loadSlot(target); target = 0 :: else fi;
    if :: bug != NO_HANDSHAKE_BEFORE_RELEASE -> handshake() :: else fi;
    /* Release and Sweep */
    d_step { recorded = 0; destination = 0; isFree[3 - home] = true };
    /* Select and Protect */
    framesUnknown = true;
    d_step { recorded = TAGGED(home); state = Candidate; chunk = Unhandled };
    tagOf[SOURCE] = (recorded & 3) | PROTECTED;
    /* Pin */
    wantsPins = true;
    if :: bug != NO_PIN_HANDSHAKE -> handshake() :: else fi;
    d_step { wantsPins = false; framesUnknown = false };
    /* Relocate */
    startMove();
    if :: state == Copying -> awaitChunk() :: else fi;
    state == Done || state == Pinned
  od
}
