/*
 * The tickets under which a WasmGC program's objects travel: build/wasmgc/code/thread-support.ts. Checks one-owner: a
 * parcel that was sent is in its slot until one thread, and no other, has received it. Checks none-stranded: a sender
 * searches only a shelf that is half empty, whoever has died.
 *
 * Two threads send two parcels each, and may try any ticket. One may die at any point. There is one shelf of four
 * slots, which either may make. The cursor may point at either of two.
 * A sender that finds the shelf half full would go on to the next, and here gives up.
 */

#include "common.pml"

#define SHELF_IS_STORED 1 /* breaks one-owner */
#define SEND_STORES 2 /* breaks one-owner */
#define RECEIVE_STORES 3 /* breaks one-owner */
#define COUNT_FOLLOWS_PARCEL 4 /* breaks none-stranded */

#define LENGTH 4
/* Each thread makes a shelf of its own, and `shelf` is one more than the number of the thread whose shelf counts. */
byte shelf, slots[MUTATORS * LENGTH], count;
/* What each ticket stands for. */
byte promised[LENGTH];
bool one_owner = true, none_stranded = true;

#define SLOT(index) slots[(mine - 1) * LENGTH + index]
#define OR_DIE if :: atomic { me == 0 -> goto gone } :: true fi

proctype Mutator(bit me) {
  byte sent, mine, index, parcel;
  bool isDone;
  do
  :: sent < 2 ->
    if
    :: !shelf -> d_step { shelf = (shelf && bug != SHELF_IS_STORED -> shelf : me + 1) }
    :: else
    fi;
    d_step { mine = shelf; sent++; parcel = 2 * me + sent };
    do
    :: d_step { count >= LENGTH / 2 -> count++ }; OR_DIE; count--; break
    :: d_step {
        count < LENGTH / 2 -> count = count + (bug != COUNT_FOLLOWS_PARCEL);
        check(none_stranded, !SLOT(0) + !SLOT(1) + !SLOT(2) + !SLOT(3) > LENGTH / 2)
      };
      OR_DIE;
      if :: index = 0 :: index = 1 fi;
      if
      :: bug == SEND_STORES -> isDone = true
      :: else
      fi;
      d_step {
        isDone = isDone || !SLOT(index);
        if
        :: isDone -> check(one_owner, !promised[index]); SLOT(index) = parcel; promised[index] = parcel
        :: else
        fi
      };
      OR_DIE;
      if
      :: d_step { isDone -> isDone = false; count = count + (bug == COUNT_FOLLOWS_PARCEL) }; break
      :: d_step { !isDone -> count = count - (bug != COUNT_FOLLOWS_PARCEL) }
      fi
    od
  :: shelf ->
    if :: index = 0 :: index = 1 fi;
    d_step { mine = shelf; parcel = SLOT(index); check(one_owner, parcel == promised[index]) };
    d_step {
      isDone = parcel && (SLOT(index) == parcel || bug == RECEIVE_STORES);
      if
      :: isDone -> check(one_owner, promised[index] == parcel); SLOT(index) = 0; promised[index] = 0
      :: else
      fi
    };
    OR_DIE;
    d_step { count = count - (isDone && count); isDone = false }
  :: break
  od;
gone:
  skip
}

init {
  atomic { chooseBug(); run Mutator(0); run Mutator(1) }
}
