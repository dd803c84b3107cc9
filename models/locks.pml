/*
 * A Channel of one place, on the inner lock, among threads that die anywhere: inner-lock.ts, sync/channel.ts and
 * sync/signal.ts in assembly/library/threads. Checks one-holder: no two living threads are under the lock, and
 * none-stranded: no thread waits for ever for a dead one.
 *
 * Two senders and a receiver each do one operation. One sender may die, and another thread then takes its seat and
 * does nothing. Waits are cut into slices, so a waiter needs no wake-up, only a changed word.
 */

#include "common.pml"

#define THE_SEAT_IS_THE_NAME 1 /* breaks none-stranded */
#define POST_FOLLOWS_THE_STORE 2 /* breaks none-stranded */
#define TAKING_OVER_IS_A_STORE 3 /* breaks one-holder */

#define RECEIVER 2
#define NAME (me + 1)
#define HAS_LEFT(name) (name == 1 && hasNameEnded)

byte lock, posts, waiters;
bool hasValue, isDead, hasNameEnded;
bool isInside[3], isLocking[3];
bool one_holder = true, none_stranded = true;

inline acquire() {
  isLocking[me] = true;
  do
  :: d_step { !lock -> lock = NAME }; break
  :: d_step { HAS_LEFT(lock) -> seen = lock };
    if
    :: d_step { lock == seen || bug == TAKING_OVER_IS_A_STORE -> lock = NAME }; break
    :: else
    fi
  od;
  atomic { isLocking[me] = false; seen = 0; isInside[me] = true };
  check(one_holder, (isInside[0] && !isDead) + isInside[1] + isInside[2] <= 1)
}

inline release() {
  atomic { isInside[me] = false; lock = 0 }
}

inline post() {
  if :: waiters -> posts++ :: else fi
}

inline send() {
  acquire();
  if
  :: !hasValue ->
    if :: bug != POST_FOLLOWS_THE_STORE -> post() :: else fi;
    hasValue = true;
    if :: bug == POST_FOLLOWS_THE_STORE -> post() :: else fi
  :: else
  fi;
  release()
}

proctype Sender(byte me) {
  byte seen;
  { send() } unless { me == 0 && isDead }
}

proctype Receiver(byte me) {
  byte seen, expected;
  acquire();
  do
  :: hasValue -> break
  :: else -> waiters++; expected = posts; release(); posts != expected; waiters--; acquire()
  od;
  hasValue = false;
  release()
}

init {
  atomic { chooseBug(); run Sender(0); run Sender(1); run Receiver(RECEIVER) };
  if
  :: isDead = true; hasNameEnded = true;
    /* The seat is taken again. */
    if :: bug == THE_SEAT_IS_THE_NAME -> hasNameEnded = false :: else fi
  :: skip
  fi;
  timeout -> check(none_stranded, !isLocking[1] && !isLocking[RECEIVER] && !waiters)
}
