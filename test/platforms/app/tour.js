// What an application does with Ebb, on any platform. It returns plain data, which the tests judge.

export function outcomeOf(action) {
  try {
    return action();
  } catch (error) {
    return error.message;
  }
}

/** `startWorker` gets a heap, and resolves once a worker that attached to it has run `visit`. */
export async function tour({ Heap }, program, { startWorker, hasThreads = true } = {}) {
  const heap = await Heap.create({ program, maxBytes: 32 << 20 });
  const { exports } = heap;
  heap.root.words = ["a string of some length", "é"];
  const seen = {
    sum: exports.sumList(60_000),
    greeting: exports.greet("é"),
    squares: exports.squares(5),
    fromTask: outcomeOf(() => (hasThreads ? exports.sumElsewhere : exports.sumInTask)(1000)),
    isRandom: new Set(exports.randomBytes()).size > 8,
    doubled: outcomeOf(() => exports.doubled(21)),
    failure: outcomeOf(exports.fail),
  };
  await startWorker?.(heap);
  await heap.collect();
  Object.assign(seen, { words: heap.toJS(heap.root.words), hasMoved: heap.stats().relocatedBytes > 0 });
  await heap.close();
  return seen;
}

export function visit({ Heap }, token) {
  const heap = Heap.attachSync(token);
  heap.root.words.push(heap.exports.greet("worker"));
  return heap.close();
}
