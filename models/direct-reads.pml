/*
 * A read by JavaScript, which has no frames and no polls: host/objects/refs/direct-reads.ts. Checks pin-or-move: a read
 * that counts gives a value that the object had while the read ran.
 *
 * One slot refers to one object, which two cycles move between two pages while a writer counts up in it. The reader is
 * in a safe region throughout, so the collector answers for it. A page that has been left holds rubbish, as would one
 * that a sweep had freed after the same handshake. A second read, as of a struct, uses the place that the first found.
 */

#include "common.pml"

#define STAMP_IS_NOT_CHECKED 1 /* breaks pin-or-move */
#define STAMP_IS_TAKEN_AFTER_THE_BARRIER 2 /* breaks pin-or-move */
#define TAG_IS_NOT_CHECKED 3 /* breaks pin-or-move */
#define OLD_PLACE_GETS_A_NEW_STAMP 4 /* breaks pin-or-move */

#define RUBBISH 7
#define PROTECTED 128

byte contents[2], tags[2] = 1, home, answered;
/* The stored reference. */
byte slotPage, slotTag = 1;
/* The set of values since the read began. */
byte had;
bool pin_or_move = true;

proctype Collector() {
  do
  :: answered < 2 ->
    tags[home] = tags[home] | PROTECTED;
    answered++;
    d_step { contents[1 - home] = contents[home]; home = 1 - home };
    d_step { contents[1 - home] = RUBBISH; tags[1 - home] = (tags[1 - home] & ~PROTECTED) + 1 };
    /* Some barrier may heal the slot. */
    if :: d_step { slotPage = home; slotTag = tags[home] } :: skip fi
  :: else -> break
  od
}

proctype Writer() {
  do
  :: d_step { contents[home] < 2 -> contents[home]++; had = had | 1 << contents[home] }
  :: break
  od
}

init {
  byte stamp, page, tag, value;
  bool isCurrent;
  atomic { chooseBug(); run Collector(); run Writer() };
  had = 1 << contents[home];
  stamp = answered;
  d_step { page = slotPage; tag = slotTag };
  isCurrent = tags[page] == tag || bug == TAG_IS_NOT_CHECKED;
  if :: bug == STAMP_IS_TAKEN_AFTER_THE_BARRIER -> stamp = answered :: else fi;
  value = contents[page];
  if
  :: isCurrent && (answered == stamp || bug == STAMP_IS_NOT_CHECKED) -> check(pin_or_move, (had & 1 << value) != 0);
    had = 1 << contents[home];
    if :: bug == OLD_PLACE_GETS_A_NEW_STAMP -> stamp = answered :: else fi;
    value = contents[page];
    if :: answered == stamp -> check(pin_or_move, (had & 1 << value) != 0) :: else fi
  :: else
  fi
}
