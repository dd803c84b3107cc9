// What Node imports for `ebb-gc/loader`, whose code is in the one bundle.

import { Heap } from "./index-node.js";

const loader = Reflect.get(Heap, Symbol.for("ebb-gc/loader")) as typeof import("./loader.js");

export const { instantiate, instantiateSync } = loader;
