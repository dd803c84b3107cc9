// Declared structs, and compare-exchange on every kind of target.

import { inspect } from "node:util";
import { expect, test } from "vitest";
import { struct } from "../../dist/host/index.js";
import { STRESSED, openHeap } from "./support.js";

const FIELDS = { x: "f64", count: "i32", label: "string", on: "boolean", next: "any" };
const Node = struct("Node", FIELDS);

test("fields have defaults and types, and survive collection", async () => {
  const heap = await openHeap(STRESSED);
  expect(heap.toJS(new Node(heap))).toEqual({ x: 0, count: 0, label: "", on: false, next: undefined });
  heap.root.node = new Node(heap, {
    x: -0,
    count: 2 ** 31 + 0.5,
    next: [new Node(heap, { label: "inner", next: null })],
  });
  heap.root.node.on = true;
  await heap.collect();
  const { node } = heap.root;
  expect([node instanceof Node, node.x, node.count, node.on, node.next[0].label, node.next[0].next]).toEqual([
    true,
    -0,
    -(2 ** 31),
    true,
    "inner",
    null,
  ]);
  expect(inspect(node.next[0])).toBe("Node { x: 0, count: 0, label: 'inner', on: false, next: null }");
  node.next = node;
  const copy = heap.toJS(node);
  expect(copy.next).toBe(copy);
  expect(struct("Node", { ...FIELDS })).toBe(Node);
});

test("the widest struct keeps every reference", async () => {
  const heap = await openHeap(STRESSED);
  const names = Array.from({ length: 31 }, (_, index) => `f${index}`);
  const declaration = Object.fromEntries(names.map((name) => [name, "any"]));
  const fields = { ...Object.fromEntries(names.map((name) => [name, { name }])), last: 0.1 };
  const wide = new (struct("Wide", { ...declaration, last: "f64" }))(heap, fields);
  await heap.collect();
  expect(heap.toJS(wide)).toEqual(fields);
  expect(() => struct("Wider", { ...declaration, more: "string" })).toThrow("at most 31");
});

test("mistakes are named", async () => {
  const heap = await openHeap();
  const node = new Node(heap, { x: 1 });
  expect(() => (node.x = "2")).toThrow("Node.x must be a number, not string.");
  expect(() => (node.next = { f() {} })).toThrow("a function, at next.f.");
  expect(() => new Node(heap, { y: 1 })).toThrow("Node has no field named y.");
  expect(() => new Node({ x: 1 })).toThrow("must be a Heap");
  expect(() => struct("Bad", { x: "float" })).toThrow("The type of Bad.x must be one of");
  expect(() => delete node.x).toThrow("Cannot delete property 'x'");
  expect(() => Object.defineProperty(node, "x", { value: 2 })).toThrow("Cannot redefine property: x");
  expect([node.x, node.next]).toEqual([1, undefined]);
});

test("compare-exchange replaces only what is expected, by Object.is", async () => {
  const heap = await openHeap();
  const shared = heap.from({});
  const map = heap.from(new Map());
  for (const [target, key] of [
    [heap.from({}), "k"],
    [heap.from([]), 2],
    [map, shared],
    [new Node(heap), "next"],
  ]) {
    let current;
    for (const next of ["long ".repeat(20), NaN, 0, shared, 7n]) {
      for (const wrong of [{}, -0, "other"]) expect(heap.compareExchange(target, key, wrong, "lost")).toBe(current);
      expect(heap.compareExchange(target, key, current, next)).toBe(current);
      current = next;
    }
    expect(target === map ? map.get(key) : target[key]).toBe(7n);
  }
  const node = new Node(heap);
  expect([
    heap.compareExchange(node, "on", false, true),
    heap.compareExchange(node, "x", 1, 2),
    heap.compareExchange(node, "x", 0, 3),
    node.on,
    node.x,
  ]).toEqual([false, 0, 0, true, 3]);
  expect(() => heap.compareExchange({}, "k", 0, 1)).toThrow("of this heap");
});
