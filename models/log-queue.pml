/*
 * How any thread may write the log's queued lines: host/telemetry/log-queue.ts. Checks lines-in-order: lines reach the
 * file in the order of the queue, and all that were queued before a call are there when it returns.
 *
 * A writer that is killed, and so loses its turn and its lines, is left out.
 */

#include "common.pml"

#define WRITERS_TAKE_NO_TURNS 1 /* breaks lines-in-order */
#define EMPTY_QUEUE_IS_ENOUGH 2 /* breaks lines-in-order */

#define LINES 3

byte queued, taken, written;
bool isWriting;
bool lines_in_order = true;

proctype Writer() {
  byte wanted, from, to;
  do
  :: wanted = queued;
    from = taken;
    if
    :: from == queued -> to = !isWriting || bug == EMPTY_QUEUE_IS_ENOUGH
    :: else -> to = false
    fi;
    if
    :: !to ->
      d_step { !isWriting || bug == WRITERS_TAKE_NO_TURNS -> isWriting = true };
      do
      :: d_step { taken != queued -> from = taken; to = queued; taken = to };
        check(lines_in_order, written == from);
        written = to
      :: taken == queued -> break
      od;
      isWriting = false
    :: else
    fi;
    check(lines_in_order, written >= wanted)
  :: break
  od
}

init {
  atomic { chooseBug(); run Writer(); run Writer() };
  do
  :: queued < LINES -> queued++
  :: break
  od
}
