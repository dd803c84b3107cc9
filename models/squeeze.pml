/*
 * The compaction of a page around its held objects: relocate/squeeze.ts. Checks pin-or-move: an object does not move
 * while it is pinned or a local refers to it.
 *
 * The page has two objects, and one mutator for each, which loads it, pins it, and gets it back from its address.
 */

#include "common.pml"

#define PLAN_IS_NOT_CHECKED 1 /* breaks pin-or-move */
#define PLAN_IS_MADE_AFTER_THE_CLAIM 2 /* breaks pin-or-move */
#define UNPIN_DOES_NOT_PIN_THE_PAGE 3 /* breaks pin-or-move */

#define MINE (1 << me)

mtype = { None, Candidate, Claimed };
mtype state = None;
/* Sets of objects. */
byte pins, inLocals, stays;
bool framesUnknown;
bool pin_or_move = true;

inline tryPin() {
  d_step { if :: state == Candidate -> state = None :: else fi }
}

inline startMove() {
  if
  :: pins & ~stays && bug != PLAN_IS_NOT_CHECKED && bug != PLAN_IS_MADE_AFTER_THE_CLAIM -> tryPin()
  :: else ->
    if
    :: d_step { state == Candidate -> state = Claimed };
      if :: bug == PLAN_IS_MADE_AFTER_THE_CLAIM -> stays = pins :: else fi;
      check(pin_or_move, !((pins | inLocals) & ~stays));
      state = None
    :: state != Candidate
    fi
  fi
}

proctype Mutator(bit me) {
  do
  :: beginAnswer(me);
    if :: inLocals & MINE -> tryPin() :: else fi;
    endAnswer(me)
  :: ~inLocals & MINE ->
    if
    :: state == None
    :: else -> if :: framesUnknown -> tryPin() :: else -> startMove() fi; state == None
    fi;
    inLocals = inLocals | MINE
  :: d_step { inLocals & MINE -> pins = pins | MINE }
  :: d_step { pins & MINE -> inLocals = inLocals | MINE };
    if :: bug != UNPIN_DOES_NOT_PIN_THE_PAGE -> tryPin() :: else fi;
    pins = pins & ~MINE
  :: d_step { inLocals & MINE -> inLocals = inLocals & ~MINE }
  od
}

init {
  atomic { chooseBug(); run Mutator(0); run Mutator(1) };
  framesUnknown = true;
  stays = pins;
  state = Candidate;
  handshake();
  framesUnknown = false;
  startMove()
}
