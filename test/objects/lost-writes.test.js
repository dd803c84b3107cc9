// Where JavaScript gives no way to share a write or to refuse it, it is at least never lost in silence.

import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import _ from "lodash";
import { expect, onTestFinished, test, vi } from "vitest";
import { Heap, struct } from "../../dist/host/index.js";
import { refOf } from "../../dist/host/objects/refs/ref.js";
import { platform } from "../../dist/host/platform/platform.js";
import { MIB, liveBytes, openHeap } from "./support.js";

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

test("a DataView's buffer is a copy of its own bytes, and a write to it is reported", async () => {
  const heap = await openHeap();
  const view = heap.from(new DataView(Uint8Array.of(1, 2).buffer));
  const error = _.attempt(() => assert.deepEqual(view, new DataView(Uint8Array.of(1, 3).buffer)));
  expect([error.code, error.message.length < 1000]).toEqual(["ERR_ASSERTION", true]);
  view.setUint8(1, 9);
  for (const { buffer } of [view, _.cloneDeep(view), heap.toJS(view), heap.freeze(view)])
    assert.deepEqual(buffer, Uint8Array.of(1, 9).buffer);

  new Uint8Array(view.buffer)[0] = 7;
  expect(() => view.buffer).toThrow("is a copy, and has been written to");
  structuredClone(view.buffer, { transfer: [view.buffer] });
  expect([...new Uint8Array(view.buffer, view.byteOffset, view.byteLength)]).toEqual([1, 9]);
});

test("node:assert tells the buffers of typed arrays apart, and does not print the heap", async () => {
  const heap = await openHeap({ maxBytes: 16 * MIB });
  const [one, same, other] = [2, 2, 3].map((last) => heap.from(Uint8Array.of(1, last)));
  assert.deepEqual(one.buffer, same.buffer);
  assert.equal(one.subarray(1).buffer, one.buffer);
  for (const unequal of [other.buffer, Uint8Array.of(1, 3).buffer]) {
    const error = _.attempt(() => assert.deepEqual(one.buffer, unequal));
    expect([error.code, error.message.length < 1000]).toEqual(["ERR_ASSERTION", true]);
  }
});

test("a view that is made from a typed array's buffer shares its bytes, and keeps them alive", async () => {
  const heap = await openHeap({ maxBytes: 64 * MIB });
  const share = () => heap.from(new Uint8Array(4 * MIB));
  const viewOf = ({ buffer, byteOffset, length }) => new DataView(buffer, byteOffset, length);
  const held = share();
  viewOf(held).setUint8(5, 7);
  const before = await liveBytes(heap);
  const view = viewOf(share().subarray(8));
  await nextTurn();
  expect((await liveBytes(heap)) - before).toBeGreaterThan(3 * MIB);
  expect([held[5], view.getUint8(0)]).toEqual([7, 0]);
});

test("Object.freeze on a struct that was read long ago reaches the others soon, or as the thread closes", async () => {
  const heap = await openHeap();
  const other = await Heap.attach(heap.token);
  onTestFinished(() => other.close());
  const points = (heap.root.points = [new Point(heap), new Point(heap)]);
  const held = [...other.root.points];
  refOf(held[0]).runtime.handles.loosen();
  await nextTurn();
  const write = (point) => () => point.x++;
  Object.freeze(held[0]);
  await vi.waitFor(() => expect(write(points[0])).toThrow("frozen"), 10_000);
  write(points[1])();
  Object.freeze(held[1]);
  await other.close();
  expect(write(points[1])).toThrow("frozen");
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
