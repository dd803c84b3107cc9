// Preloaded, it puts the heap of examples/dart/run.js under stress and verification.

import { Heap } from "ebb-gc";

const { create } = Heap;
Heap.create = (options) => create({ ...options, stress: true, verify: true });
