// The bytes of Ebb's own two Wasm modules. `npm run build` replaces this file's output by one that contains them
// (scripts/embed-wasm.js), so that they are at hand without waiting, in a worklet and in any bundle.

import { platform } from "./platform/platform.js";

export const collectorWasm = (): BufferSource => platform.readSync(new URL("./collector.wasm", import.meta.url));

export const objectsWasm = (): BufferSource => platform.readSync(new URL("./objects.wasm", import.meta.url));
