// One round of mixed work: the churn program's objects of every tier, and shared JavaScript objects.

import assert from "node:assert/strict";

const KEYS = 2000;

function recordOf(id) {
  return {
    id,
    name: `record ${id}`,
    parts: Array.from({ length: id % 7 }, (_, index) => ({ sum: id + index })),
    bytes: new Uint8Array(id % 500).fill(id),
  };
}

export function checkRecord(heap, record) {
  assert.deepEqual(heap.toJS(record), recordOf(record.id));
}

export function workOneRound(heap, random) {
  heap.exports.churn(random(2 ** 31), 500);
  heap.scope(() => {
    const { records } = heap.root;
    for (let done = 0; done < 50; done++) {
      const found = records.get(random(KEYS));
      if (found) checkRecord(heap, found);
      if (random(8)) records.set(random(KEYS), recordOf(random(1e6)));
      else records.delete(random(KEYS));
    }
  });
}
