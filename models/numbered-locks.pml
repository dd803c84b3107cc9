/*
 * The locks of a WasmGC program: build/wasmgc/code/thread-support.ts. Checks one-holder, and none-stranded: while a
 * thread sleeps, another is bound to wake one. The waits have no time limit here, so that limit hides nothing.
 *
 * Three threads take one lock any number of times. None dies, since a lock stays held by a thread that does.
 */

#include "common.pml"

#define FIRST_TRY_IS_TWO_STEPS 1 /* breaks one-holder */
#define WOKEN_FORGETS_OTHERS 2 /* breaks none-stranded */
#define WAIT_IGNORES_WORD 3 /* breaks none-stranded */

byte word, holders, asleep, busy;
bool one_holder = true, none_stranded = true;

proctype Mutator(byte me) {
  byte found;
  do
  :: busy++;
    if
    :: bug == FIRST_TRY_IS_TWO_STEPS -> found = word; word = (found -> word : 1)
    :: else -> d_step { found = word; word = (found -> word : 1) }
    fi;
    do
    :: !found -> break
    :: d_step { found -> found = word; word = (!found && bug == WOKEN_FORGETS_OTHERS -> 1 : 2) };
      d_step {
        if
        :: found && (word == 2 || bug == WAIT_IGNORES_WORD) ->
          asleep = asleep | me; busy--; check(none_stranded, busy > 0)
        :: else
        fi
      };
      !(asleep & me)
    od;
    d_step { holders++; check(one_holder, holders == 1) };
    d_step { holders--; found = word; word = 0 };
    if
    :: d_step { found == 2 && asleep & 1 -> asleep = asleep & ~1; busy++ }
    :: d_step { found == 2 && asleep & 2 -> asleep = asleep & ~2; busy++ }
    :: d_step { found == 2 && asleep & 4 -> asleep = asleep & ~4; busy++ }
    :: else
    fi;
    d_step { found = 0; busy--; check(none_stranded, busy || !asleep) }
  od
}

init {
  atomic { chooseBug(); run Mutator(1); run Mutator(2); run Mutator(4) }
}
