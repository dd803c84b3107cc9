// The markers that other compilers may import. Each is kept for good, with its signature and its
// meaning, so add with care. The rest of MARKERS serve AssemblyScript's raw pointers and may change.

import { MARKERS, type Marker, type Signature } from "../../abi/markers.js";

const PASSED_ON = [
  "alloc",
  "load",
  "store",
  "load_mixed",
  "store_mixed",
  "compare_exchange",
  "copy",
  "fill",
  "root_get",
  "root_set",
  "thread_data",
  "reference",
  "integer",
  "keep",
  "pin",
  "unpin",
  "identity_hash",
  "weak_get",
  "reshape",
  "trim_start",
  "trim_end",
  "safe_enter",
  "safe_leave",
  "manual_free",
  "collect",
] as const satisfies readonly Marker[];

/** The linker turns these into other markers before it optimises. */
const LOWERED = {
  /** (point, size, typeId) */
  reserve: { params: 3, returns: true },
  /** (block): the same block. */
  commit: { params: 1, returns: true },
} as const satisfies Record<string, Signature>;

export type PublicMarker = (typeof PASSED_ON)[number] | keyof typeof LOWERED;

export const PUBLIC_MARKERS: ReadonlyMap<string, Signature> = new Map<string, Signature>([
  ...PASSED_ON.map((name) => [name, MARKERS[name]] as const),
  ...Object.entries(LOWERED),
]);
