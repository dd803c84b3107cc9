// Checks a store whose address derives from no object or allocation that the build can see.

import { PAGE_SHIFT, STATIC_BASE } from "./layout";

/** A table at the end of static data, with a byte for each page that has passed. The build supplies the body. */
@global @external("ebb:build", "writablePages")
export declare function __ebb_writablePages(): usize;

/** Page 0 is empty. A page is not forgotten when it is freed, but it never becomes one of the collector's tables. */
function allows(first: usize, last: usize): bool {
  for (let page = first >> PAGE_SHIFT; page <= last >> PAGE_SHIFT; page++) {
    if (load<bool>(__ebb_writablePages() + page)) continue;
    if (page && !__ebb_is_allocated(page << PAGE_SHIFT)) return false;
    store<bool>(__ebb_writablePages() + page, true);
  }
  return true;
}

@global
export function __ebb_isInAllocation(address: usize): bool {
  const page = address >> PAGE_SHIFT;
  return page != 0 && (load<bool>(__ebb_writablePages() + page) || allows(address, address));
}

@global
export function __ebb_checkStore(
  address: usize,
  bytes: usize,
  mayBeStatic: bool,
  file: string,
  line: u32,
  column: u32,
): void {
  if (!bytes) return;
  const last = address + bytes - 1;
  const isStatic = address >= STATIC_BASE && last < __ebb_writablePages();
  if (last >= address && (isStatic ? mayBeStatic : allows(address, last))) return;
  abort(
    "This store is outside every object and allocation. Get memory from heap.alloc(), memory.data() or an array",
    file,
    line,
    column,
  );
}
