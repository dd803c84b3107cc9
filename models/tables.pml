/*
 * An entry of a shared Map that comes and goes: `Store` in assembly/objects/values/table.ts. Checks whole-change: a
 * lookup agrees with what `size` said at some moment while it ran.
 *
 * One key is added, removed and added again, as entries 1 and 2 of one store. A rehash is one store that leaves the
 * old entries alone, so it is left out. The writer may stop for good anywhere, since the reader never waits.
 */

#include "common.pml"

#define NEW_ENTRY_IS_NOT_HIDDEN 1 /* breaks whole-change */
#define REMOVED_ENTRY_IS_NOT_HIDDEN 2 /* breaks whole-change */

/* `size` and `hiddenEntry` share a word. */
byte size, hiddenEntry, bucket;
bool hasValue[3], isDeleted[3];
/* The set of sizes since the lookup began. */
byte sizes;
bool whole_change = true;

inline commit(newSize, newHidden) {
  d_step { size = newSize; hiddenEntry = newHidden; sizes = sizes | 1 << size }
}

inline append(entry) {
  hasValue[entry] = true;
  commit(0, (bug == NEW_ENTRY_IS_NOT_HIDDEN -> 0 : entry));
  bucket = entry;
  commit(1, 0)
}

proctype Writer() {
  append(1);
  commit(0, (bug == REMOVED_ENTRY_IS_NOT_HIDDEN -> 0 : 1));
  bucket = 0;
  isDeleted[1] = true;
  /* A writer that dies here leaves the value. */
  if :: hasValue[1] = false :: skip fi;
  append(2)
}

init {
  byte entry;
  bool isFound;
  atomic { chooseBug(); run Writer() };
  sizes = 1 << size;
  entry = bucket;
  isFound = hasValue[entry];
  isFound = isFound && hiddenEntry != entry;
  isFound = isFound && !isDeleted[entry];
  check(whole_change, (sizes & 1 << isFound) != 0)
}
