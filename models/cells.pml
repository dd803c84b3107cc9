/*
 * Two protocols for the cells of blocks, each searched by itself.
 *
 * A thread's free manual cells: allocate/manual-cache.ts. Checks one-owner: a cell is never in two of a block, a chain
 * and the program's hands. There are two cells, their thread, and two others that answer for it or bury it. Any one
 * of the three may die between two steps of a cell's way.
 *
 * The sweep of one dead block, which takes no lock for a sole cell: cycle/sweep.ts. Checks born-live: a cell that is
 * taken meanwhile is not freed. The page is a sole cell's, a shared block's, or the tail of a block that another sweeps.
 */

#include "common.pml"

#define ANSWER_DOES_NOT_STOP_THE_THREAD 1 /* breaks one-owner */
#define CELL_LEAVES_ITS_CHAIN_LAST 2 /* breaks one-owner */
#define CELL_LEAVES_ITS_BLOCK_LAST 3 /* breaks one-owner */
#define REFILL_TAKES_NO_LOCK 4 /* breaks one-owner */
#define SPACE_IS_NOT_READ_AGAIN 5 /* breaks born-live */
#define SHARED_BLOCK_IS_NOT_WITHDRAWN 6 /* breaks born-live */

#define OWNER 1
#define NOBODY 0
#define FIRST_OF(cells) (cells & 1 -> 1 : cells & 2)

/* Sets of cells. */
byte inBlock = 3, inChain, inUse;
/* Who holds the block lock, who runs as the owner or acts for it, and who has died. */
byte locker, actor, dead;
bool one_owner = true, born_live = true;

/* A dead thread's claims are freed by whoever needs them. */
inline claim(word) {
  d_step { word == NOBODY || word == dead -> word = me }
}

inline mayDie() {
  if :: d_step { dead == NOBODY -> dead = me }; goto gone :: skip fi
}

inline put(cells) {
  atomic { check(one_owner, !((inBlock | inChain | inUse) & cell)); cells = cells | cell }
}

/* Stores what it has read, as the code does, so that a race shows. */
inline take(cells) {
  d_step { cell = FIRST_OF(cells); rest = cells & ~cell };
  d_step { cells = rest; rest = 0 }
}

/* With `isCareless`, the cell is in both places for a while, which only a death brings to light. */
inline transfer(from, to, isCareless) {
  if
  :: isCareless -> cell = FIRST_OF(from); to = to | cell; mayDie(); from = from & ~cell
  :: else -> take(from); mayDie(); put(to)
  fi;
  cell = 0
}

inline emptyChain() {
  claim(locker);
  do
  :: inChain -> transfer(inChain, inBlock, bug == CELL_LEAVES_ITS_CHAIN_LAST)
  :: else -> break
  od;
  locker = NOBODY
}

proctype Owner() {
  byte me = OWNER, cell, rest;
  do
  :: claim(actor);
    if
    :: transfer(inChain, inUse, false)
    :: d_step { inUse -> cell = FIRST_OF(inUse); inUse = inUse & ~cell }; put(inChain); cell = 0
    :: bug == REFILL_TAKES_NO_LOCK -> transfer(inBlock, inChain, false)
    :: claim(locker); transfer(inBlock, inChain, bug == CELL_LEAVES_ITS_BLOCK_LAST); locker = NOBODY
    :: emptyChain()
    fi;
    actor = NOBODY
  od;
gone:
  skip
}

proctype Other(byte me) {
  byte cell, rest;
  do
  :: claim(actor); emptyChain(); actor = NOBODY
  :: bug == ANSWER_DOES_NOT_STOP_THE_THREAD -> emptyChain()
  :: claim(locker); transfer(inBlock, inUse, false); locker = NOBODY
  od;
gone:
  skip
}

mtype = { Free, Tail, Sole, Shared };
mtype kind;
/* The page is in the space that has just been marked. */
bool isTraced = true;
bool isListed, isMarked, hasNewCell;

inline release() {
  check(born_live, !hasNewCell);
  isTraced = false;
  kind = Free
}

proctype Sweeper() {
  byte me = 1;
  mtype seen;
  if
  :: isTraced ->
    seen = kind;
    if
    :: (isTraced || bug == SPACE_IS_NOT_READ_AGAIN) && (seen == Sole || seen == Shared) ->
      if
      :: seen == Shared && bug != SHARED_BLOCK_IS_NOT_WITHDRAWN -> claim(locker); isListed = false; locker = NOBODY
      :: else
      fi;
      if :: !isMarked -> release() :: else fi
    :: else
    fi
  :: else
  fi
}

proctype Allocator() {
  byte me = 2;
  if :: kind == Tail -> release() :: else fi;
  claim(locker);
  if :: isListed -> hasNewCell = true; isMarked = true :: else fi;
  locker = NOBODY;
  if :: kind == Free -> kind = Sole; hasNewCell = true :: else fi
}

init {
  atomic {
    chooseBug();
    if
    :: run Owner(); run Other(2); run Other(3)
    :: if :: kind = Tail :: kind = Sole :: kind = Shared; isListed = true fi; run Sweeper(); run Allocator()
    fi
  }
}
