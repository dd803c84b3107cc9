// Whether large arrays of references may grow ahead of time: see assembly/std/elements/large-backing.ts.

import type { Class } from "assemblyscript";
import { isStandardSource } from "../adapter/library.js";
import { isAllReferences, isView } from "../base/layouts.js";
import type { RawSites } from "../base/raw-sites.js";

/** No path of references leads from an object of this class to an array of references. */
function leadsToNoElements(owner: Class): boolean {
  const { stringInstance, arrayBufferInstance, staticArrayPrototype } = owner.program;
  if (owner === stringInstance || owner === arrayBufferInstance || owner.type.isUnmanaged) return true;
  if (owner.prototype === staticArrayPrototype) return !isAllReferences(owner);
  // A subclass may have any fields.
  return isView(owner) && isStandardSource(owner.file.source.internalPath) && !owner.extenders?.size;
}

/** Errs towards yes: one address of an object with references, or one reference outside the traced slots, is enough. */
export function mayWriteElementsRawly(sites: RawSites): boolean {
  if (sites.viewsMayHoldReferences || sites.notes.length > 0 || sites.dataStartReads.size > 0) return true;
  return ![...sites.exposed].every(leadsToNoElements);
}
