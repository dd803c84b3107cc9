/*
 * A buffer that moves while its views hold plain addresses: relocate/views.ts, relocate/carry.ts and
 * memory/recent-use.ts. Checks pin-or-move: whatever view a thread uses, it finds the buffer's bytes whole, and its own.
 *
 * The buffer has two pieces and slides up by one, over itself. It has an old view, which two mutators load, and which
 * they may hold by its address, or take a young view from. What the carry lock guards is one step, and a step that a
 * death has cut short is one that is made again.
 */

#include "common.pml"

#define FRAMES_DO_NOT_PIN_THE_BUFFER 1 /* breaks pin-or-move */
#define BARRIER_DOES_NOT_REPAIR 2 /* breaks pin-or-move */
#define PIN_ENDS_THE_WATCH 3 /* breaks pin-or-move */
#define NEW_VIEW_IS_NOT_NOTED 4 /* breaks pin-or-move */
#define HELD_VIEWS_ARE_READ_AT_SELECTION 5 /* breaks pin-or-move */
#define PIECES_GO_FROM_THE_FIRST 6 /* breaks pin-or-move */
#define WATCH_ENDS_BEFORE_THE_REPAIR 7 /* breaks pin-or-move */

mtype = { None, Candidate, Pinned, Copying, Done };
mtype state = None;
byte pages[3], piecesLeft;
/* Where the views point. */
bit oldStart, youngStart;
bool isWatched, hasYoungView, isHeld, isInUse, inFrame[MUTATORS];
bool pin_or_move = true;

#define PIECE (bug == PIECES_GO_FROM_THE_FIRST -> 2 - piecesLeft : piecesLeft - 1)

inline use(start) {
  check(pin_or_move, state != Copying && start == (state == Done) && pages[start] == 1 && pages[start + 1] == 2)
}

inline awaitBlock() {
  do
  :: d_step { state == Copying && piecesLeft -> pages[PIECE + 1] = pages[PIECE]; piecesLeft-- }
  :: d_step { state == Copying && piecesLeft -> pages[PIECE + 1] = pages[PIECE] }
  :: d_step { state == Copying && !piecesLeft -> pages[0] = 0; state = Done }
  :: d_step { state == Candidate -> state = Pinned }
  :: state != Copying && state != Candidate -> break
  od
}

inline repair() {
  if
  :: state == None
  :: else -> awaitBlock(); if :: state == Done -> oldStart = 1 :: else fi
  fi
}

proctype Mutator(bit me) {
  do
  :: beginAnswer(me);
    d_step {
      if
      :: inFrame[me] && isWatched && state == Candidate && bug != FRAMES_DO_NOT_PIN_THE_BUFFER -> state = Pinned
      :: else
      fi
    };
    endAnswer(me)
  :: !inFrame[me] ->
    if
    :: isWatched && bug != BARRIER_DOES_NOT_REPAIR -> repair()
    :: else
    fi;
    inFrame[me] = true
  :: inFrame[me] || isHeld -> use(oldStart)
  :: hasYoungView -> use(youngStart)
  :: d_step { inFrame[me] -> inFrame[me] = false }
  :: d_step { inFrame[me] -> isHeld = true }
  :: inFrame[me] -> isInUse = isInUse || bug != NEW_VIEW_IS_NOT_NOTED; d_step { youngStart = oldStart; hasYoungView = true }
  /* A neighbour of the view is in a frame. */
  :: d_step { bug == PIN_ENDS_THE_WATCH -> isWatched = false }
  od
}

init {
  atomic { chooseBug(); pages[0] = 1; pages[1] = 2; run Mutator(0); run Mutator(1) };
  d_step { isInUse = isInUse || (bug == HELD_VIEWS_ARE_READ_AT_SELECTION && isHeld) };
  if
  :: isWatched = true; state = Candidate
  :: state = Candidate; isWatched = true
  fi;
  handshake();
  d_step { isInUse = isInUse || (bug != HELD_VIEWS_ARE_READ_AT_SELECTION && isHeld) };
  if
  :: isInUse
  :: else -> d_step { if :: state == Candidate -> state = Copying; piecesLeft = 2 :: else fi }
  fi;
  awaitBlock();
  if :: bug == WATCH_ENDS_BEFORE_THE_REPAIR -> isWatched = false :: else fi;
  repair();
  isWatched = false
}
