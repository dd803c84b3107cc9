// What Node imports. The build turns it into one file: see scripts/bundle-node.js.

import { Heap } from "./heap.js";
import * as loader from "./loader.js";

export * from "./index.js";

// For host/loader-node.ts. A second bundle would have classes of its own, which would not know this one's heaps.
Object.defineProperty(Heap, Symbol.for("ebb-gc/loader"), { value: loader });
