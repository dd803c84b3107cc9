/*
 * A thread that is unwound and lives on: assembly/collector/recovery/interruption.ts. Checks quiet-end: nobody answers
 * for a thread that still holds grey work. And pin-or-move: nobody answers for a thread while it is in Wasm.
 *
 * The thread may be interrupted between any two steps, those of its recovery too.
 */

#include "common.pml"

#define HOST_MAKES_IT_SAFE 1 /* breaks quiet-end */
#define RESUMES_WHILE_SERVICED 2 /* breaks pin-or-move */

#define SAFE 0
#define RUNNING 1
#define SERVICED 2

byte status;
/* A marker has taken grey work from the lists, and only its own record shows that. */
bool holdsWork;
bool isInWasm;
bool quiet_end = true, pin_or_move = true;

#define mayBeInterrupted() if :: isInWasm = false; goto interrupted :: skip fi

proctype Thread() {
call: skip;
  d_step { status == SAFE -> status = RUNNING; isInWasm = true };
  mayBeInterrupted();
  holdsWork = true;
  mayBeInterrupted();
  holdsWork = false;
  mayBeInterrupted();
rest: skip;
  d_step { isInWasm = false; status = SAFE };
  mayBeInterrupted();
  goto call;

interrupted:
  if
  :: d_step { status == RUNNING && bug == HOST_MAKES_IT_SAFE -> status = SAFE }; goto call
  :: status == RUNNING && bug != HOST_MAKES_IT_SAFE || status == SERVICED && bug == RESUMES_WHILE_SERVICED ->
    isInWasm = true;
    mayBeInterrupted();
    holdsWork = false;
    mayBeInterrupted();
    goto rest
  :: status != RUNNING -> goto call
  fi
}

init {
  atomic { chooseBug(); run Thread() };
  do
  :: d_step { status == SAFE -> status = SERVICED };
    check(pin_or_move, !isInWasm);
    check(quiet_end, !holdsWork);
    status = SAFE
  od
}
