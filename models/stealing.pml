/*
 * A deque of jobs, and a job's state: assembly/library/threads/scheduling/deque.ts and job.ts. Checks
 *   runs-once: no two threads claim one job;
 *   job-is-found: a queued job that is unclaimed lies between the ends. It holds in every state, so a thread may die;
 *   join-wakes: no joiner sleeps on after the job has finished.
 *
 * One search has an owner, who pushes JOBS jobs and claims any of them, a thief and a counter. The ring wraps round,
 * and does not grow. The other has a runner, a joiner and a thread that cancels.
 */

#include "common.pml"

#define CLAIM_IS_TWO_STEPS 1 /* breaks runs-once */
#define THIEF_PASSES_BEFORE_CLAIMING 2 /* breaks job-is-found */
#define POP_DOES_NOT_LOOK_AGAIN 3 /* breaks job-is-found */
#define SLOT_IS_CLEARED_BLINDLY 4 /* breaks job-is-found */
#define BOTTOM_MOVES_FIRST 5 /* breaks job-is-found */
#define FLAGS_ARE_READ_BEFORE_FINISHING 6 /* breaks join-wakes */
#define FLAG_IS_A_PLAIN_STORE 7 /* breaks join-wakes */

#define JOBS 4
#define SLOTS 2

/* Jobs count from 1, and 0 is an empty slot. */
byte ring[SLOTS], indexOf[JOBS + 1], claims[JOBS + 1];
byte top, bottom, pushed;
bool runs_once = true, job_is_found = true, join_wakes = true;

#define IS_FOUND(job) (job > pushed || claims[job] || \
  (top <= indexOf[job] && indexOf[job] < bottom && ring[indexOf[job] % SLOTS] == job))

inline claim(job) {
  if
  :: bug == CLAIM_IS_TWO_STEPS -> isOwn = !claims[job]; claims[job] = claims[job] + isOwn
  :: else -> d_step { isOwn = !claims[job]; claims[job] = 1 }
  fi
}

inline forget(job) {
  d_step {
    if
    :: ring[indexOf[job] % SLOTS] == job || bug == SLOT_IS_CLEARED_BLINDLY -> ring[indexOf[job] % SLOTS] = 0
    :: else
    fi
  }
}

/* Leaves the job, or 0, in `found`. */
inline oldestUnclaimed() {
  do
  :: at = top;
    if
    :: bottom > at -> found = ring[at % SLOTS];
      if
      :: found && !claims[found] && bug != THIEF_PASSES_BEFORE_CLAIMING -> break
      :: else ->
        if
        :: d_step { top == at -> top++ }; if :: found -> forget(found) :: else fi
        :: top != at
        fi;
        found = 0
      fi
    :: else -> found = 0; break
    fi
  od;
  at = 0
}

/* Removes the job at index `at`, and the empty slots below it. */
inline popClaimed() {
  do
  :: if
    :: top < at -> bottom = at;
      if
      :: top < at || bug == POP_DOES_NOT_LOOK_AGAIN -> at--; if :: ring[at % SLOTS] -> break :: else -> goto popped fi
      :: else -> bottom = at + 1
      fi
    :: else
    fi;
    d_step { if :: top == at -> top++ :: else fi };
    break;
popped:
    skip
  od;
  at = 0
}

proctype Owner() {
  byte job, at, found;
  bool isOwn;
end:
  do
  :: d_step { pushed < JOBS && bottom - top < SLOTS -> indexOf[pushed + 1] = bottom };
    if
    :: bug == BOTTOM_MOVES_FIRST -> bottom++; d_step { ring[indexOf[pushed + 1] % SLOTS] = pushed + 1; pushed++ }
    :: else -> ring[bottom % SLOTS] = pushed + 1; d_step { bottom++; pushed++ }
    fi
  :: atomic {
      if
      :: pushed >= 1 && !claims[1] -> job = 1
      :: pushed >= 2 && !claims[2] -> job = 2
      :: pushed >= 3 && !claims[3] -> job = 3
      :: pushed >= 4 && !claims[4] -> job = 4
      fi
    };
    claim(job);
    if
    :: !isOwn
    :: else ->
      if
      :: ring[indexOf[job] % SLOTS] == job -> ring[indexOf[job] % SLOTS] = 0;
        if
        :: bottom - 1 == indexOf[job] -> at = indexOf[job]; popClaimed(); goto removed
        :: else
        fi
      :: else -> forget(job)
      fi;
      oldestUnclaimed()
    fi;
removed:
    atomic { job = 0; found = 0; isOwn = false }
  od
}

proctype Thief() {
  byte at, found;
  bool isOwn;
  do
  :: oldestUnclaimed();
    if
    :: found -> claim(found); if :: isOwn -> forget(found) :: else fi
    :: else
    fi;
    d_step { found = 0; isOwn = false }
  od
}

/* It removes claimed jobs and takes none, as a count of the queued jobs does. */
proctype Counter() {
  byte at, found;
  do :: oldestUnclaimed(); found = 0 od
}

#define FINISHED 1
#define CANCELLED 2
#define AWAITED 4

byte state;
bool isAsleep;

inline flag(bits) {
  do
  :: seen = state;
    if
    :: seen & FINISHED -> break
    :: else ->
      if
      :: d_step { state == seen || bug == FLAG_IS_A_PLAIN_STORE -> state = seen | bits }; break
      :: else
      fi
    fi
  od
}

proctype Runner() {
  byte before;
  if
  :: bug == FLAGS_ARE_READ_BEFORE_FINISHING -> before = state; state = state + FINISHED
  :: else -> d_step { before = state; state = state + FINISHED }
  fi;
  if :: before & AWAITED -> isAsleep = false :: else fi
}

proctype Joiner() {
  byte seen;
  do
  :: flag(AWAITED);
    if :: seen & FINISHED -> break :: else fi;
    isAsleep = (state == (seen | AWAITED));
    !isAsleep
  od
}

proctype Canceller() {
  byte seen;
  flag(CANCELLED)
}

init {
  chooseBug();
  if
  :: atomic { run Owner(); run Thief(); run Counter() };
    atomic {
      check(runs_once, claims[1] < 2 && claims[2] < 2 && claims[3] < 2 && claims[4] < 2);
      check(job_is_found, IS_FOUND(1) && IS_FOUND(2) && IS_FOUND(3) && IS_FOUND(4))
    }
  :: atomic { run Runner(); run Joiner(); run Canceller() };
    timeout;
    check(join_wakes, !isAsleep)
  fi
}
