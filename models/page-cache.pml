/*
 * Each thread's cache of free pages: memory/page-cache.ts. Checks one-owner: every page is in exactly one place, which
 * is the free pages, one cache, or use.
 *
 * Two threads share three pages of one word. One may die at any point between two stretches, and the other then
 * empties its cache.
 */

#include "common.pml"

#define REFILL_TRUSTS_WHAT_IT_READ 1 /* breaks one-owner */
#define RETURN_IS_TWO_STEPS 2 /* breaks one-owner */
#define REFILL_IS_TWO_STEPS 3 /* breaks one-owner */

#define ALL 7
byte free = ALL, used, cached[MUTATORS];
bool isDead, isBuried;
bool one_owner = true;

#define LOWEST(bits) ((bits) & -(bits))
#define MAY_DIE atomic { me == 0 -> isDead = true; goto gone }

inline giveBack(owner) {
  d_step { check(one_owner, !(cached[owner] & (free | used))); free = free | cached[owner]; cached[owner] = 0 }
}

proctype Mutator(bit me) {
  byte wanted;
  do
  :: d_step { !cached[me] && free -> wanted = free & 3 | LOWEST(free) };
    if
    :: bug == REFILL_IS_TWO_STEPS ->
      d_step { wanted = wanted & free; free = free & ~wanted };
      if :: MAY_DIE :: d_step { cached[me] = wanted; wanted = 0 } fi
    :: else ->
      d_step {
        cached[me] = (bug == REFILL_TRUSTS_WHAT_IT_READ -> wanted : wanted & free);
        free = free & ~wanted; wanted = 0;
        check(one_owner, !(cached[me] & (cached[1 - me] | used)))
      }
    fi
  :: d_step { cached[me] -> used = used | LOWEST(cached[me]); cached[me] = cached[me] & (cached[me] - 1) }
  :: d_step { used -> free = free | LOWEST(used); used = used & (used - 1) }
  :: bug != RETURN_IS_TWO_STEPS && cached[me] -> giveBack(me)
  :: d_step { bug == RETURN_IS_TWO_STEPS && cached[me] -> free = free | cached[me] }; if :: MAY_DIE :: cached[me] = 0 fi
  :: MAY_DIE
  :: me == 1 && isDead && !isBuried ->
    giveBack(0);
    d_step { isBuried = true; check(one_owner, (free | used | cached[1]) == ALL) }
  od;
gone:
  skip
}

init {
  atomic { chooseBug(); run Mutator(0); run Mutator(1) }
}
