/*
 * What the models share: ragged handshakes (safepoints/handshake.ts), and the choice of a broken variant.
 *
 * Threads interleave between statements, and a d_step is one statement. Memory is sequentially
 * consistent. A collector that answers for a thread in a safe region does just what the thread would
 * do at a poll, so mutators here answer for themselves, between operations.
 */

#define MUTATORS 2

/* 0 is the protocol as built. It is read at run time, so that one compilation serves for all variants. */
byte bug;

inline chooseBug() {
  c_code { now.bug = getenv("BUG") ? atoi(getenv("BUG")) : 0; }
}

/* The thread has yet to read the newest ticket. */
bool isAsked[MUTATORS];
/* The thread has read the newest ticket and is still at work on its answer. */
bool isAnswering[MUTATORS];

#define IS_ANSWERED (!isAsked[0] && !isAsked[1] && !isAnswering[0] && !isAnswering[1])

inline requestHandshake() {
  d_step { isAsked[0] = true; isAsked[1] = true; isAnswering[0] = false; isAnswering[1] = false }
}

inline handshake() {
  requestHandshake();
  IS_ANSWERED
}

inline beginAnswer(me) {
  d_step { isAsked[me] -> isAsked[me] = false; isAnswering[me] = true }
}

inline endAnswer(me) {
  isAnswering[me] = false
}

/* Through a variable, so that spin's report names the invariant. */
inline check(invariant, holds) {
  d_step { invariant = (holds); assert(invariant) }
}
