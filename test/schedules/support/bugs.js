// Bugs to plant in a test-only build of the collector. Each is an edit of its source that takes effect
// only while the imported global `plantedBug` holds its number, so that one build serves for all.

/** The function returns `result` at once, if the condition holds. */
const skip = (name, result = "", condition = "true") => ({
  find: new RegExp(`function ${name}\\([^{]*\\{`, "g"),
  edit: (text, isOn) => `${text} if (${isOn} && ${condition}) return ${result};`,
});

/** Whichever way the formatter has broken the line. */
const literally = (text) => new RegExp(text.replace(/[.*+?^$()[\]{}|\\]/g, "\\$&").replaceAll(" ", "\\s+"), "g");

const swapStatement = (statement, other) => ({
  find: literally(statement),
  edit: (text, isOn) => `{ if (${isOn}) { ${other} } else { ${text} } }`,
});
const dropStatement = (statement) => swapStatement(statement, "");
const dropStatementAfter = (before, statement) => ({
  ...dropStatement(statement),
  find: new RegExp(`(?<=${literally(before).source}\\s+)${literally(statement).source}`, "g"),
});
const swapExpression = (expression, other) => ({
  find: literally(expression),
  edit: (text, isOn) => `(${isOn} ? ${other} : ${text})`,
});

/** The handshake that ends this phase counts as answered at once. */
const dropHandshake = (phase) => skip("isPhaseOver", "true", `phase.value == Phase.${phase}`);

/** Each name starts with the invariant of docs/internals/algorithm.md that the bug breaks. */
export const BUGS = {
  "tables-first: a section covers its pages before it is entered": swapStatement(
    "if (to <= coveredPages.value) return;",
    "if (to <= coveredPages.value) return; coveredPages.raiseTo(to);",
  ),
  "tables-first: only the thread that claims a section opens it": swapStatement(
    "if (endPage <= covered) return true;",
    "if (endPage <= claimedPages.value) { coveredPages.raiseTo(claimedPages.value); return true; }",
  ),
  "quiet-end: an interrupted thread leaves its marking undone": swapStatement(
    "returnItems(generation, stack);",
    "if (dead.isDead) returnItems(generation, stack);",
  ),
  "exact-roots: a huge object is on no frame while it is zeroed": swapStatement(
    "store<usize>(self.frameTop, huge);",
    "store<usize>(self.frameTop, 0);",
  ),
  "exact-roots: a huge object has its whole size while it is zeroed": swapStatement(
    "headerOf(huge).payloadBytes = FIRST_PART_BYTES;",
    "headerOf(huge).payloadBytes = payloadBytes;",
  ),
  "barrier-first: no handshake before the roots are scanned": dropHandshake("BarrierOn"),
  "barrier-first: no deletion barrier": skip("mustShadeOverwritten", "false"),
  "barrier-first: no deletion barrier in compare-exchange": dropStatement("shade(objectIn(expected));"),
  "barrier-first: no deletion barrier in an old mark": swapExpression(
    "(old.isMarking && isOld(pageOf(slot)))",
    "false",
  ),
  "barrier-first: no barrier in bulk copies": swapStatement(
    "if (young.isMarking) return moveWithBarriers(targetSlot, sourceSlot, bytes);",
    "if (young.isMarking) return moveWords(targetSlot, sourceSlot, bytes);",
  ),
  "barrier-first: no barrier in bulk fills": swapStatement(
    "storeChecked(targetSlot + offset, target);",
    "store<u32>(targetSlot + offset, encoded(target));",
  ),
  "barrier-first: an unscanned thread loads and stores apart": swapExpression(
    "wordAt(slot).swap(encoded(target))",
    "loadThenStore(slot, encoded(target))",
  ),
  "born-live: no insertion barrier": skip("mustShadeStored", "false"),
  "born-live: buffers are kept across a root scan": skip("retireBuffers"),
  "born-live: reused cells are not live": skip("isMarkedPastThisThread", "false"),
  "born-live: small cells are marked beside a sole marker": skip("firstUsableBlock", "lists.first(sizeClass)"),
  "quiet-end: no closing handshake": swapExpression("isAnswered(generation.terminationTicket.value)", "true"),
  "quiet-end: work does not spoil an attempt to end": skip("disturb"),
  "quiet-end: logged values are not shaded": skip("shadeLogged"),
  "quiet-end: a weak read does not shade": dropStatement("shade(key);"),
  "quiet-end: a weak read ignores the end of the mark": swapExpression(
    "!termination.replace(Termination.Quiet, Termination.Disturbed) && termination.value == Termination.Ended",
    "false",
  ),
  "quiet-end: a weak read misses that the wait has ended": swapExpression(
    "hasMarkEnded && linkOf(ephemeron).value != 0",
    "hasMarkEnded",
  ),
  "quiet-end: a dead driver's ephemerons do not spoil an attempt to end": dropStatement(
    "old.termination.replace(Termination.Quiet, Termination.Disturbed);",
  ),
  "exact-roots: the handshake asks for no scans": skip("requestRootScans", "requestHandshake()"),
  "exact-roots: thread variables are not scanned": dropStatement(
    "for (let slot = thread.roots; slot < end; slot += SLOT_BYTES) shade(loadObject(slot));",
  ),
  "exact-roots: shared variables are not scanned": skip("scanSharedRoots"),
  "exact-roots: frames are not scanned": skip("shadeFramed"),
  "exact-roots: pinned objects are not scanned": skip("scanRootPages"),
  "exact-roots: nobody scans for a thread in a safe region": swapStatement(
    "scanThreadRoots(thread);",
    "if (thread == self) scanThreadRoots(thread);",
  ),
  "exact-roots: the old mark gets no roots from the young": dropStatement("makeGrey(old, target);"),
  "pin-or-move: mirrors are not told that the frames have pinned": dropStatement("thread.pinRound = round;"),
  "pin-or-move: no handshake before pages move": dropHandshake("Pin"),
  "pin-or-move: frames do not pin": skip("pinFrames"),
  "pin-or-move: barriers do not pin": dropStatement("if (framesUnknown.value) tryPin(forwarding);"),
  "pin-or-move: __pin does not hold a page": swapExpression("this.pins.value != 0", "false"),
  "pin-or-move: __unpin lets go of the page at once": dropStatement("pinPageOf(object);"),
  "pin-or-move: a barrier does not wait for a busy chunk": skip("isChunkCopied", "true"),
  "fresh-tag: no load barrier": skip("heal", "untagged(stored)"),
  "fresh-tag: healing is a plain store": swapStatement(
    "wordAt(slot).replace(stored, tagged(address));",
    "store<u32>(slot, tagged(address));",
  ),
  "fresh-tag: a tag is reused at once": skip("takeFreeTag", "TAG_STEP"),
  "remembered: no barrier": skip("mustRemember", "false"),
  "remembered: no barrier in compare-exchange": {
    find: /(?<=const remembers = )mustRemember\(slot, target\)/g,
    edit: (text, isOn) => `!(${isOn}) && ${text}`,
  },
  "remembered: a bulk copy remembers nothing": {
    find: /(?<=OldState.Idle\) \{\s+)rememberRange\(/g,
    edit: (text, isOn) => `if (!(${isOn})) ${text}`,
  },
  "remembered: a bulk fill remembers nothing": dropStatement(
    "if (mustRemember(targetSlot, target)) rememberRange(targetSlot, bytes);",
  ),
  "remembered: logged slots are dropped": dropStatement("rememberInWord(slot, bits);"),
  "remembered: promotion remembers nothing": dropStatement(
    "if (isOldHolder && isYoung(pageOf(target))) remember(slot);",
  ),
  "remembered: a marker puts no bit back": dropStatement("rememberInWord(first, kept);"),

  // The races for these are in ../races.
  "pin-or-move: held addresses do not hold a page": skip("hasHeldAddresses", "false"),
  "pin-or-move: a sweep drops the holds of live objects": swapExpression("~tables.marks.word(word)", "u64.MAX_VALUE"),
  "pin-or-move: a sweep erases a hold that is set meanwhile": swapStatement(
    "tables.heldAddresses.clearInWord(word, dead);",
    "store<u64>(tables.heldAddresses.addressOfWord(word), tables.heldAddresses.word(word) & ~dead);",
  ),
  "pin-or-move: a search walks over chunks that are not copied yet": skip("mayHaveGaps", "false"),
  "fresh-tag: a freed page keeps its stripe notes": skip("forgetAddressesIn"),
  "fresh-tag: a page that has slid keeps its stripe notes": dropStatementAfter(
    "clearMarks(page);",
    "forgetAddressesIn(page);",
  ),
  "fresh-tag: recent objects outlast a handshake": dropStatement("thread.forgetRecentObjects();"),
  "born-live: a shared block is swept like a sole cell": skip("withdrawBlock", "true"),
  "one-owner: a cell leaves its chain after it is back in its block": swapStatement(
    "if (returnToBlock(pageOf(cell), cell)) releaseBlock(pageOf(cell));",
    `const head = headEntry(thread, sizeClass), rest = load<usize>(head);
    store<usize>(head, cell);
    if (returnToBlock(pageOf(cell), cell)) releaseBlock(pageOf(cell));
    store<usize>(head, rest);`,
  ),
  "remembered: old pages are swept during a young mark": skip("mayRunOldItems", "true", "young.isMarking"),
  "remembered: old marks are cleared during a young cycle": skip("mayRunOldItems", "true", "!young.isMarking"),
  "heap-is-bounded: a thread that finds no work goes on allocating": skip("incurDebt", "false"),
  "born-live: an object in a gap is not marked": swapExpression("isMarkedPastThisThread(pageOf(gap))", "false"),
  "remembered: a newborn in a gap is not remembered": skip("settleNewborn"),
  "born-live: what an unscanned thread gives a newborn is not shaded": dropStatement("if (isUnscanned) shade(target);"),
  "pin-or-move: a squeeze ignores an object that is held after its plan": skip("wouldMoveHeldObject", "false"),
  "pin-or-move: a frame does not pin the buffer of its view": dropStatement("pinPageOf(untagged(loadStored(object)));"),
  "pin-or-move: a barrier does not repair a view": dropStatement("if (areViewsWatched.value) repairView(object);"),
  "pin-or-move: a pin ends the watch on a page of views": swapExpression("!forwarding.isWatched", "true"),
  "pin-or-move: a buffer with a young view moves": swapStatement("return noteUse(address);", "return;"),
  "pin-or-move: the buffer of a held view moves": skip("keepBuffersOfHeldViews"),
  "remembered: a block leaves its remembered slots behind": skip("moveRemembered", "forgetSlots(source, bytes)"),
  "pin-or-move: a block is copied by the sizes that were listed": skip("remeasureCells"),
  "pin-or-move: a barrier does not wait for a block that is being copied": skip("awaitBlock"),
  "one-owner: a cache keeps pages that another thread has taken": swapExpression(
    "tables.freePages.takeInWord(word, wanted)",
    "(tables.freePages.takeInWord(word, wanted) | wanted)",
  ),
  "pin-or-move: a holder does not wait for the others to stop": swapExpression("parkOthers(deadline)", "true"),
  "work-wakes: two threads try to hold the heap at once": {
    ...swapExpression("driverLock.tryAcquire()", "true"),
    find: /driverLock\.tryAcquire\(\)(?=\) \{\s+if \([^;]*parkOthers)/g,
  },
  "work-wakes: a holder parks a dead thread whose move is half done": skip("hasAnyDied", "false"),
  "work-wakes: threads stay parked for a holder that has died": dropStatement(
    "if (driverLock.isHeldBy(dead)) stopParking();",
  ),
  "work-wakes: a latecomer takes the page that a stalled thread waits for": skip("pagesKeptForOthers", "0"),
  "work-wakes: a thread leaves its own cycle unfinished, and wakes nobody": dropStatement(
    "if (hasWork()) wakeCollectors();",
  ),
  "work-wakes: nobody is woken for the cycle of a thread that has died": dropStatementAfter(
    "if (hasWork()) {",
    "wakeCollectors();",
  ),
};

/** The schedules change no shapes, so these are caught on real threads: see test/shapes/races.test.js. */
const SHAPE_BUGS = {
  "shapes: no word is revoked": skip("revokeWords"),
  "shapes: a remembered slot's holder is not asked": swapExpression("mayHoldReshapables(pageOf(first))", "false"),
  "shapes: nobody waits for a healer": swapExpression("isAmong(reader.healing.value, object, words)", "false"),
};

const ALL_BUGS = { ...BUGS, ...SHAPE_BUGS };

/** Added to each file that is edited. */
const DECLARATIONS = `
@external("test", "plantedBug") declare const plantedBug: i32;
@inline function loadThenStore(slot: usize, next: u32): u32 { const before = load<u32>(slot); store<u32>(slot, next); return before; }
`;

export const numberOfBug = (name) => Object.keys(ALL_BUGS).indexOf(name) + 1;

/** Takes and returns a map from path to source text. */
export function plantBugs(sources) {
  const planted = new Map(sources);
  const edited = new Set();
  for (const [name, { find, edit }] of Object.entries(ALL_BUGS)) {
    const places = [...planted].flatMap(([path, text]) => [...text.matchAll(find)].map(() => path));
    if (places.length !== 1)
      throw new Error(
        `The bug "${name}" needs one match of ${find} in the collector, and has ${places.length}. Update it.`,
      );
    const [path] = places;
    planted.set(
      path,
      planted.get(path).replace(find, (text) => edit(text, `plantedBug == ${numberOfBug(name)}`)),
    );
    edited.add(path);
  }
  for (const path of edited) planted.set(path, planted.get(path) + DECLARATIONS);
  return planted;
}
