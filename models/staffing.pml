/*
 * How a nested job gets a worker, though its spawner seldom wakes one: assembly/library/threads/scheduling/staffing.ts
 * and tasks/worker.ts. Checks job-wakes: no job stays queued while a worker sleeps.
 *
 * A spawner queues JOBS jobs and may take any back. Either of two workers may run a job for ever. The count of calls is
 * a flag for each worker, which says whether it differs from what that worker has seen.
 */

#include "common.pml"

#define NO_LOOK_AFTER_GOING_OFF_CALL 1 /* breaks job-wakes */
#define BUSY_WORKER_CALLS_NO_OTHER 2 /* breaks job-wakes */
#define CALL_IS_NOT_COUNTED 3 /* breaks job-wakes */
#define SPAWNER_LOOKS_BEFORE_PUSHING 4 /* breaks job-wakes */

#define JOBS 3

byte queued;
bool isCalled;
bool hasNewCall[2], isAsleep[2], isNapping[2];
bool job_wakes = true;

#define IS_WAITING(worker) (isAsleep[worker] || isNapping[worker])

inline staffPool() {
  isCalled = false;
  if
  :: queued -> isCalled = true;
    d_step { if :: bug != CALL_IS_NOT_COUNTED -> hasNewCall[0] = true; hasNewCall[1] = true :: else fi };
    if
    :: d_step { IS_WAITING(0) -> isAsleep[0] = false; isNapping[0] = false }
    :: d_step { IS_WAITING(1) -> isAsleep[1] = false; isNapping[1] = false }
    :: !IS_WAITING(0) && !IS_WAITING(1)
    fi
  :: else
  fi
}

inline nap() {
  isCalled = true;
  isNapping[me] = true;
  d_step { isNapping[me] = false; wasCalled = false }
}

proctype Worker(bit me) {
  bool wasCalled;
  do
  :: hasNewCall[me] = false;
    if
    :: d_step { queued -> queued--; wasCalled = false };
      if :: bug != BUSY_WORKER_CALLS_NO_OTHER -> staffPool() :: else fi;
      if :: break :: skip fi
    :: !queued ->
      if
      :: wasCalled -> nap()
      :: else -> isCalled = false;
        if
        :: queued && bug != NO_LOOK_AFTER_GOING_OFF_CALL -> nap()
        :: else -> isAsleep[me] = !hasNewCall[me];
end:      !isAsleep[me] -> wasCalled = true
        fi
      fi
    fi
  od
}

proctype Spawner() {
  byte spawned;
  bool needsCall;
  do
  :: spawned < JOBS -> spawned++;
    if
    :: bug == SPAWNER_LOOKS_BEFORE_PUSHING -> needsCall = !isCalled; queued++
    :: else -> queued++; needsCall = !isCalled
    fi;
    if :: needsCall -> staffPool() :: else fi
  :: d_step { queued -> queued-- }
  :: break
  od
}

init {
  atomic { chooseBug(); run Worker(0); run Worker(1); run Spawner() };
  timeout;
  check(job_wakes, !queued || (!isAsleep[0] && !isAsleep[1]))
}
