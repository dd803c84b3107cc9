/*
 * How a heap's creator proves that nothing will wake it: assembly/library/threads/waiting/deadlock.ts. Checks stuck-for-good:
 * when it says so, no task is queued, no word has been signalled, and every worker with a task is asleep.
 *
 * Two workers and the creator each wait on a word of their own. Between them the workers take ACTS steps that
 * affect others. The count of changes is a flag, which says whether it differs from what the look began with.
 */

#include "common.pml"

#define COUNT_IS_NOT_READ_AGAIN 1 /* breaks stuck-for-good */
#define SHOWING_IS_NO_CHANGE 2 /* breaks stuck-for-good */
#define LEAVING_IS_NO_CHANGE 3 /* breaks stuck-for-good */
#define QUEUE_IS_IGNORED 4 /* breaks stuck-for-good */
#define WORDS_ARE_NOT_READ 5 /* breaks stuck-for-good */
#define INACTIVE_BEFORE_THE_JOINER_WAKES 6 /* breaks stuck-for-good */
#define CHANGE_IS_COUNTED_BEFORE_HIDING 7 /* breaks stuck-for-good */

#define CREATOR 2
#define ACTS 4

byte queued = 2, activeWorkers, acts;
bool hasChanged;
bool isSignalled[3], isShown[2];
/* It has a task, and is not in a wait that only another thread can end. */
bool isRunning[2];
bool stuck_for_good = true;

#define CAN_GO_ON(worker) (isRunning[worker] || isSignalled[worker])

inline sleep() {
  if :: bug != SHOWING_IS_NO_CHANGE -> hasChanged = true :: else fi;
  isShown[me] = true;
  /* A slice ends at any time. */
  if :: bug == CHANGE_IS_COUNTED_BEFORE_HIDING -> hasChanged = true :: else fi;
  isShown[me] = false;
  if :: bug != CHANGE_IS_COUNTED_BEFORE_HIDING -> hasChanged = true :: else fi
}

inline leave() {
  if :: bug != LEAVING_IS_NO_CHANGE -> hasChanged = true :: else fi;
  activeWorkers--
}

proctype Worker(bit me) {
end:
  do
  :: queued -> hasChanged = true; activeWorkers++;
    if
    :: d_step { queued -> queued--; isRunning[me] = true };
      do
      :: d_step { acts < ACTS && isShown[1 - me] -> acts++; isSignalled[1 - me] = true }
      :: d_step { acts < ACTS -> acts++; queued++ }
      :: isRunning[me] = false;
        do
        :: d_step { isSignalled[me] -> isSignalled[me] = false; isRunning[me] = true }; break
        :: !isSignalled[me] -> sleep()
        od
      :: break
      od;
      if :: bug == INACTIVE_BEFORE_THE_JOINER_WAKES -> leave() :: else fi;
      if :: isSignalled[CREATOR] = true :: skip fi;
      isRunning[me] = false;
      if :: bug != INACTIVE_BEFORE_THE_JOINER_WAKES -> leave() :: else fi
    :: !queued -> leave()
    fi
  od
}

inline lookAt(worker) {
  if
  :: isShown[worker] -> if :: !isSignalled[worker] || bug == WORDS_ARE_NOT_READ -> awake-- :: else fi
  :: else
  fi
}

init {
  short awake;
  atomic { chooseBug(); run Worker(0); run Worker(1) };
  do
  :: hasChanged = false;
    if
    :: !queued || bug == QUEUE_IS_IGNORED ->
      awake = activeWorkers;
      lookAt(0);
      lookAt(1);
      if
      :: !awake && !isSignalled[CREATOR] ->
        if
        :: !hasChanged || bug == COUNT_IS_NOT_READ_AGAIN ->
          check(stuck_for_good, !queued && !CAN_GO_ON(0) && !CAN_GO_ON(1) && !isSignalled[CREATOR])
        :: else
        fi
      :: else
      fi
    :: else
    fi
  od
}
