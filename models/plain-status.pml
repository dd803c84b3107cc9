/*
 * Changes of status without atomics while a thread is alone: `changeStatus` in build/expand, and `setAlone` in the host.
 * Checks pin-or-move: nobody pins a thread's frames for it while it runs, and may have locals that they do not show.
 *
 * The creator starts one newcomer, from JavaScript or from a cycle that it runs. Each may then answer for the other.
 * Here a plain store to safe is the same as an atomic one, so the memory model has to argue that case.
 */

#include "common.pml"

#define FLAG_IS_NEVER_CLEARED 1 /* breaks pin-or-move */
#define FLAG_IS_CLEARED_AFTER_THE_START 2 /* breaks pin-or-move */
#define FLAG_IS_READ_BEFORE_AN_IMPORT 3 /* breaks pin-or-move */

#define SAFE 0
#define RUNNING 1
#define SERVICED 2

byte status[2];
bool isInWasm[2];
bool isAlone = true, hasNewcomer;
bool pin_or_move = true;

inline mayStartNewcomer() {
  if
  :: !hasNewcomer ->
    if :: bug != FLAG_IS_NEVER_CLEARED && bug != FLAG_IS_CLEARED_AFTER_THE_START -> isAlone = false :: else fi;
    hasNewcomer = true;
    if :: bug == FLAG_IS_CLEARED_AFTER_THE_START -> isAlone = false :: else fi
  :: skip
  fi
}

proctype Thread(bit me) {
  bool isPlain;
  me == 0 || hasNewcomer;
  do
  :: if :: bug == FLAG_IS_READ_BEFORE_AN_IMPORT -> isPlain = isAlone :: else fi;
    mayStartNewcomer();
    if :: bug != FLAG_IS_READ_BEFORE_AN_IMPORT -> isPlain = isAlone :: else fi;
    if
    :: isPlain && status[me] == SAFE -> status[me] = RUNNING
    :: d_step { !isPlain && status[me] == SAFE -> status[me] = RUNNING }
    fi;
    isInWasm[me] = true;
    mayStartNewcomer();
    if
    :: d_step { hasNewcomer && status[1 - me] == SAFE -> status[1 - me] = SERVICED };
      check(pin_or_move, !isInWasm[1 - me]);
      status[1 - me] = SAFE
    :: skip
    fi;
    isInWasm[me] = false;
    status[me] = SAFE
  od
}

init {
  atomic { chooseBug(); run Thread(0); run Thread(1) }
}
