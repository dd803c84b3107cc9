/*
 * Holding the heap still for a snapshot: assembly/collector/api/still.ts. Checks pin-or-move: while a holder reads, no
 * other thread is in Wasm. And none-stranded: a holder never waits for a move whose thread it has parked, and no thread
 * stays parked for a holder that has died.
 *
 * Two threads each either move an object or take a snapshot, again and again. One of them may die at any step. A third
 * process stands for whoever notices that.
 */

#include "common.pml"

#define NO_DRIVER_LOCK 1 /* breaks none-stranded */
#define READS_BESIDE_THE_DEAD 2 /* breaks none-stranded */
#define PARKING_OUTLIVES_HOLDER 3 /* breaks none-stranded */
#define READS_AFTER_DEADLINE 4 /* breaks pin-or-move */

#define SAFE 0
#define RUNNING 1
#define SERVICED 2
#define NOBODY 2
#define other (1 - me)

byte status[2];
byte driver = NOBODY;
/* The thread that has claimed a chunk to copy. */
byte mover = NOBODY;
bool parking, hasDied, isBuried;
bool pin_or_move = true, none_stranded = true;

#define mayDie() if :: me == 0 -> goto dead :: skip fi

proctype Thread(byte me) {
safe: skip;
  mayDie();
  !parking;
  d_step { status[me] == SAFE -> status[me] = RUNNING };
  if
  :: d_step { mover == NOBODY -> mover = me };
    mayDie();
    mover = NOBODY
  :: d_step { driver == NOBODY || bug == NO_DRIVER_LOCK -> driver = me };
    parking = true;
    mayDie();
    if
    :: d_step { status[other] == SAFE -> status[other] = SERVICED };
      mayDie();
      if
      :: hasDied && !isBuried && bug != READS_BESIDE_THE_DEAD
      :: else ->
        check(pin_or_move, status[other] != RUNNING);
        check(none_stranded, mover == NOBODY);
        mayDie()
      fi;
      status[other] = SAFE
    /* The deadline. */
    :: check(pin_or_move, bug != READS_AFTER_DEADLINE || status[other] != RUNNING)
    fi;
    mayDie();
    parking = false;
    driver = NOBODY
  :: skip
  fi;
  status[me] = SAFE;
  goto safe;

dead: skip;
  d_step { hasDied = true; if :: status[0] == RUNNING -> status[0] = SAFE :: else fi }
}

init {
  atomic { chooseBug(); run Thread(0); run Thread(1) };
  hasDied;
  d_step { if :: status[1] == SERVICED -> status[1] = SAFE :: else fi };
  d_step { status[0] == SAFE -> status[0] = SERVICED };
  d_step { if :: mover == 0 -> mover = NOBODY :: else fi };
  if
  :: driver == 0 ->
    if :: bug != PARKING_OUTLIVES_HOLDER -> parking = false :: else fi;
    driver = NOBODY
  :: else
  fi;
  check(none_stranded, !parking || driver != NOBODY);
  d_step { isBuried = true; status[0] = SAFE }
}
