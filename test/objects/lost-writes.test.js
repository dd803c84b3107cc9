// Where JavaScript gives no way to share a write or to refuse it, it is at least never lost in silence.

import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import _ from "lodash";
import { expect, onTestFinished, test, vi } from "vitest";
import { Heap, struct } from "../../dist/host/index.js";
import { platform } from "../../dist/host/platform/platform.js";
import { MIB, openHeap } from "./support.js";

const Point = struct("Point", { x: "f64", next: "any" });
const canFreezeBytes = "transferToImmutable" in ArrayBuffer.prototype;

function spyOnErrors() {
  const printError = vi.spyOn(platform, "printError").mockImplementation(() => {});
  onTestFinished(() => printError.mockRestore());
  return printError.mock.calls;
}

test("a SharedArrayBuffer is refused, with what to do instead", async () => {
  const heap = await openHeap();
  for (const share of ["from", "freeze"])
    expect(() => heap[share]({ memory: new SharedArrayBuffer(4) })).toThrow(/at value\.memory\. .*store a typed array/);
});

test.skipIf(canFreezeBytes).each([8, 100_003])(
  "a write to a shared ArrayBuffer of %i bytes is reported",
  async (size) => {
    const [{ root }, printed] = [await openHeap(), spyOnErrors()];
    Object.assign(root, { buffer: new ArrayBuffer(size), list: [new ArrayBuffer(size)] });
    for (const read of [() => root.buffer, () => root.list[0]]) {
      new Uint8Array(read())[size - 1] = 7;
      expect(read).toThrow("reaches no other thread");
      expect(new Uint8Array(read())[size - 1]).toBe(0);
    }

    // Storing it again is the way to write.
    const { buffer } = root;
    new Uint8Array(buffer)[0] = 5;
    root.buffer = buffer;
    await nextTurn();
    expect([new Uint8Array(root.buffer)[0], printed]).toEqual([5, []]);

    new Uint8Array(root.buffer)[0] = 6;
    await nextTurn();
    expect(printed).toEqual([[expect.stringContaining("reaches no other thread")]]);
  },
);

test("a strict heap reports a write to a typed array that it has copied in", async () => {
  const [heap, printed] = [await openHeap({ strict: true, maxBytes: 64 * MIB }), spyOnErrors()];
  (heap.root.counts ??= new Int32Array(1000))[999]++;
  expect(() => heap.root.counts).toThrow("after a strict heap copied it in");
  heap.root.counts[0]++;

  const [asked, moved, last] = [0, 1, 2].map(() => new Uint8Array(3));
  heap.root.asked = heap.from(asked);
  asked[0] = 1;
  heap.root.moved = new DataView(moved.buffer);
  structuredClone(moved, { transfer: [moved.buffer] });
  await nextTurn();
  expect([heap.root.counts[0], printed]).toEqual([1, []]);

  heap.root.deep = { last };
  last[2] = 1;
  await nextTurn();
  expect(printed).toEqual([[expect.stringContaining("after a strict heap copied it in")]]);
});

test("node:assert does not print the heap for a DataView", async () => {
  const heap = await openHeap();
  const view = heap.from(new DataView(Uint8Array.of(1, 2).buffer));
  assert.deepEqual(view, new DataView(Uint8Array.of(1, 2).buffer));
  const error = _.attempt(() => assert.deepEqual(view, new DataView(Uint8Array.of(1, 3).buffer)));
  expect([error.code, error.message.length < 1000]).toEqual(["ERR_ASSERTION", true]);
  new Uint8Array(view.buffer, view.byteOffset)[1] = 9;
  expect([view.getUint8(1), _.cloneDeep(view).getUint8(1), heap.toJS(view).getUint8(1)]).toEqual([9, 9, 9]);
});

test("Object.freeze on a struct reaches the other attachments, and Object.seal still allows writes", async () => {
  const heap = await openHeap();
  const other = await Heap.attach(heap.token);
  onTestFinished(() => other.close());
  const { root } = heap;
  const freezings = [
    () => void (root.point = Object.freeze(root.point)),
    () => heap.scope(() => void Object.freeze(root.point)),
    () => nextTurn(Object.freeze(root.point)),
  ];
  for (const freeze of freezings) {
    heap.scope(() => void (root.point = new Point(heap, { x: 1 })));
    const early = other.root.point;
    await freeze();
    const writes = [() => (early.x = 2), () => (early.next = 2), () => other.compareExchange(early, "x", 1, 2)];
    for (const write of writes) expect(write).toThrow("frozen");
    expect(early.x).toBe(1);
  }
  root.fresh = Object.freeze(new Point(heap));
  root.sealed = Object.seal(new Point(heap));
  root.sealed.x++;
  other.root.sealed.x++;
  expect([Object.isFrozen(other.root.fresh), other.root.fresh instanceof Point, root.sealed.x]).toEqual([
    true,
    true,
    2,
  ]);
});
