// When and how far the memory grows. Pages are counted from the start of the memory.
//
// New pages are usable only once every running thread has acknowledged them, which may mean a wait, while a page that
// is never touched costs only address space. So the memory grows early, and in large steps.

const LEAST_HEADROOM_PAGES = 256;
/** Steps grow with the heap, so that there are few of them whatever its size. */
const HEADROOM_SHARE = 1 / 4;

/** Growth starts when fewer fresh pages than this are left. */
export const GROW_AHEAD_PAGES = LEAST_HEADROOM_PAGES / 2;

/** The pages that objects may occupy: from the end of the collector's tables to the cap. */
export interface ObjectPages {
  firstPage: number;
  endPage: number;
}

export const headroomAt = (neededPages: number, firstPage: number): number =>
  Math.max(LEAST_HEADROOM_PAGES, Math.floor((neededPages - firstPage) * HEADROOM_SHARE));

/** The sizes to ask of the engine, best first, for a memory that must have `neededPages`. */
export function sizesToTry(neededPages: number, { firstPage, endPage }: ObjectPages): number[] {
  const roomy = Math.min(neededPages + headroomAt(neededPages, firstPage), endPage);
  // A new heap needs only its tables, and with no more than those it could hold no object.
  return neededPages > firstPage && neededPages < roomy ? [roomy, neededPages] : [roomy];
}
