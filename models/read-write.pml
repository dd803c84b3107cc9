/*
 * A ReadWriteLock among threads that die anywhere: assembly/library/threads/sync/read-write-lock.ts. Checks one-holder:
 * a living writer is alone, whole-change: nobody gets in after a writer has died inside, and none-stranded: nobody waits
 * for ever for the dead, or is refused because of one that had not begun to write.
 *
 * Two readers and two writers each go in once, and any one of them may die. Waits are cut into slices, so a waiter needs
 * no wake-up, only a changed word.
 */

#include "common.pml"

#define LOOK_PRECEDES_THE_MARK 1 /* breaks one-holder */
#define GATE_OPENS_BEFORE_THE_MARK 2 /* breaks one-holder */
#define DEAD_WRITER_IS_TAKEN_OVER 3 /* breaks whole-change */
#define DEAD_READER_IS_AWAITED 4 /* breaks none-stranded */
#define WAITING_WRITER_ABANDONS 5 /* breaks none-stranded */

#define CALL_NAME (me + 1)
#define WRITING 8
#define HAS_LEFT(name) (dead == (name) % WRITING)
#define IS_IN(thread) (isInside[thread] && dead != (thread) + 1)

byte gate, dead;
bool isMarked[2], isInside[4], isDone[4], hasWritten[4];
bool one_holder = true, whole_change = true, none_stranded = true;

inline closeGate() {
  if
  :: d_step { !gate || HAS_LEFT(gate) && (gate < WRITING || bug == DEAD_WRITER_IS_TAKEN_OVER) ->
      gate = CALL_NAME + (bug == WAITING_WRITER_ABANDONS && me >= 2 -> WRITING : 0) }
  :: gate > WRITING && HAS_LEFT(gate) -> check(none_stranded, hasWritten[dead - 1]); goto refused
  fi
}

inline visit() {
  isInside[me] = true;
  check(one_holder, IS_IN(2) + IS_IN(3) + (IS_IN(0) || IS_IN(1)) <= 1);
  check(whole_change, dead < 3 || !isInside[dead - 1]);
  isInside[me] = false
}

proctype Reader(byte me) {
  {
    if :: bug != LOOK_PRECEDES_THE_MARK -> isMarked[me] = true :: else fi;
    if
    :: gate ->
      isMarked[me] = false;
      closeGate();
      if :: bug == GATE_OPENS_BEFORE_THE_MARK -> gate = 0; isMarked[me] = true :: else -> isMarked[me] = true; gate = 0 fi
    :: else -> isMarked[me] = true
    fi;
    visit();
    isMarked[me] = false;
refused:
    isDone[me] = true
  } unless { dead == CALL_NAME }
}

proctype Writer(byte me) {
  {
    closeGate();
    !isMarked[0] || dead == 1 && bug != DEAD_READER_IS_AWAITED;
    !isMarked[1] || dead == 2;
    d_step { gate = CALL_NAME + WRITING; hasWritten[me] = true };
    visit();
    gate = 0;
refused:
    isDone[me] = true
  } unless { dead == CALL_NAME }
}

init {
  atomic { chooseBug(); run Reader(0); run Reader(1); run Writer(2); run Writer(3) };
  if :: dead = 1 :: dead = 3 :: skip fi;
  timeout -> check(none_stranded, isDone[1] && isDone[3] && (isDone[0] || dead == 1) && (isDone[2] || dead == 3))
}
