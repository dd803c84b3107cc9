/*
 * One key of a ConcurrentMap, whose value changes with no lock: sync/concurrent-map.ts and atomic-number.ts in
 * assembly/library/threads. Checks whole-change: no increment is lost or made twice, and each went to an entry that was
 * the key's at some moment of the operation.
 *
 * Two threads each insert the key unless it is there, and then raise its value by compare-exchange, as an Atomic adds
 * floats. One may die anywhere, and a third thread may delete the key. table.pml has the search for the entry.
 */

#include "common.pml"

#define INSERTION_DOES_NOT_LOOK_AGAIN 1 /* breaks whole-change */
#define EXCHANGE_IS_A_STORE 2 /* breaks whole-change */

/* Entry 0 stands for none. */
byte present, values[3], raises[3];
bool wasDeleted[3], isDead;
bool whole_change = true;

proctype Raiser(byte own) {
  byte entry, seen;
  {
    entry = present;
    if
    :: !entry -> d_step { present = (present && bug != INSERTION_DOES_NOT_LOOK_AGAIN -> present : own); entry = present }
    :: else
    fi;
    do
    :: seen = values[entry];
      if
      :: d_step { values[entry] == seen || bug == EXCHANGE_IS_A_STORE -> values[entry] = seen + 1; raises[entry]++ }; break
      :: else
      fi
    od;
    check(whole_change, values[entry] == raises[entry] && (entry == present || wasDeleted[entry]))
  } unless { own == 1 && isDead }
}

init {
  atomic { chooseBug(); run Raiser(1); run Raiser(2) };
  if :: isDead = true :: skip fi;
  if :: d_step { wasDeleted[present] = true; present = 0 } :: skip fi
}
