/*
 * A save waits for a moment at which no other thread holds a Mutex: host/objects/waits/gate.ts. Checks whole-change:
 * the saver sees no critical section half done. The time limit on its wait is left out.
 */

#include "common.pml"

#define LOOKS_BEFORE_ANNOUNCING 1 /* breaks whole-change */
#define SAVER_LOOKS_BEFORE_CLOSING 2 /* breaks whole-change */

bool isClosed, isLocked, isHalfDone;
bool isHolder[2];
bool whole_change = true;

proctype Locker(byte me) {
  bool wasClosed;
  do
  :: d_step { !isLocked -> isLocked = true };
     if
     :: bug == LOOKS_BEFORE_ANNOUNCING -> wasClosed = isClosed; isHolder[me] = true
     :: else -> isHolder[me] = true; wasClosed = isClosed
     fi;
     if :: !wasClosed -> break :: else fi;
     isLocked = false;
     isHolder[me] = false;
     !isClosed
  od;
  isHalfDone = true;
  isHalfDone = false;
  isLocked = false;
  isHolder[me] = false
}

init {
  atomic { chooseBug(); run Locker(0); run Locker(1) };
  isClosed = bug != SAVER_LOOKS_BEFORE_CLOSING;
  !isHolder[0];
  !isHolder[1];
  isClosed = true;
  check(whole_change, !isHalfDone);
  isClosed = false
}
