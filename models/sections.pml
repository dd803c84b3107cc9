/*
 * Side tables that grow: memory/sections.ts and memory/growth.ts.
 * Checks tables-first: a page is handed out only once its tables are entered in the directory, lie in memory that
 * every thread has seen, and share no page with an object.
 *
 * A zone is three pages, and a section takes two to cover one zone. Two threads take pages until three zones are
 * full, and none waits for the other, so a death is just a long pause. Publishing stands for the wait until all have seen a size.
 */

#include "common.pml"

#define COVERS_BEFORE_ENTERING 1 /* breaks tables-first */
#define SIZE_IS_READ_FIRST 2 /* breaks tables-first */
#define CLAIMS_BEFORE_GROWING 3 /* breaks tables-first */
#define IGNORES_COVERAGE 4 /* breaks tables-first */

#define ZONE 3
#define SECTION 2
#define END 9

/* The first section covers zone 0, and lies in page 0. */
byte frontier = 1, usable = ZONE, grown = ZONE, seen = ZONE, covered = ZONE, claimed = ZONE;
byte newestStart, newestTo;
/* For each zone, the end of its section, or 0. */
byte directory[3];
bool isTaken[END + SECTION];
bool tables_first = true;

#define raiseTo(word, least) d_step { word = (word < (least) -> (least) : word) }

proctype Thread() {
  byte from, size, start, to;
end:
  do
  :: d_step { frontier < usable -> start = frontier; frontier++ };
    check(tables_first, directory[start / ZONE] && directory[start / ZONE] <= seen && !isTaken[start]);
    d_step { isTaken[start] = true; start = 0 }
  /* A forwarding record may lie in any section that covers a usable page. */
  :: check(tables_first, directory[(usable - 1) / ZONE] && directory[(usable - 1) / ZONE] <= seen)
  :: d_step { covered < END -> from = covered };
    if
    :: claimed == from ->
      if :: bug != CLAIMS_BEFORE_GROWING -> raiseTo(grown, from + SECTION) :: else fi;
      d_step {
        if
        :: claimed == from ->
          claimed = from + ZONE; newestStart = frontier; newestTo = claimed; frontier = frontier + SECTION;
          isTaken[newestStart] = true; isTaken[newestStart + 1] = true
        :: else
        fi
      }
    :: else
    fi;
    d_step { start = newestStart; to = newestTo; from = 0 };
    if
    :: to > covered ->
      if :: bug == COVERS_BEFORE_ENTERING -> raiseTo(covered, to) :: else fi;
      directory[to / ZONE - 1] = start + SECTION;
      raiseTo(covered, to)
    :: else
    fi;
    d_step { start = 0; to = 0 }
  :: d_step { grown < END -> grown++ }
  :: usable < END ->
    if
    :: bug == SIZE_IS_READ_FIRST -> size = grown; from = covered
    :: else -> from = covered; size = grown
    fi;
    raiseTo(seen, size);
    raiseTo(usable, (size < from || bug == IGNORES_COVERAGE -> size : from));
    d_step { size = 0; from = 0 }
  od
}

init {
  atomic { chooseBug(); directory[0] = 1; run Thread(); run Thread() }
}
