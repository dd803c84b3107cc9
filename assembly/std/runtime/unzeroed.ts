// Allocation for callers that write every byte of the new object at once.

import { ArrayBufferView } from "../arraybuffer";
import { WILL_OVERWRITE } from "./layout";

/** Global, for the edits of build/frontend/adapter/faster-library.ts. */
@global @inline export const __ebb_will_overwrite = <i32>WILL_OVERWRITE;

/** A typed array with a buffer of its own. */
@global @unsafe
export function __ebb_view_to_overwrite<View extends ArrayBufferView>(bytes: i32): View {
  const buffer = __new(bytes, idof<ArrayBuffer>() | __ebb_will_overwrite);
  const view = __new(offsetof<View>(), idof<View>());
  __ebb_store(view, offsetof<View>("buffer"), buffer);
  store<usize>(view, buffer, offsetof<View>("dataStart"));
  store<i32>(view, bytes, offsetof<View>("byteLength"));
  return changetype<View>(view);
}
