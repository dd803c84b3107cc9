// What compiled programs, the collector and the host agree on. The files in this folder are valid
// both as TypeScript and as AssemblyScript, so each number is written once.

/** Raise on any change that makes an already built program wrong. The host then asks for a rebuild. */
export const ABI_VERSION = 3;

export const PAGE_SHIFT = 16;
export const PAGE_BYTES = 1 << PAGE_SHIFT;
/** The last page of the 4 GiB is never used, so the end of every page fits in 32 bits. */
export const MAX_PAGES = 65535;
/** The side tables grow by whole zones of pages. */
export const ZONE_SHIFT = 20;
export const ZONE_PAGES = 1 << (ZONE_SHIFT - PAGE_SHIFT);

// Fixed addresses. Page 0 stays empty, so a stray write through null hits nothing that matters.

/** One byte per page: its current tag, plus PROTECTED while it is chosen to move. */
export const TAG_TABLE = 1 << PAGE_SHIFT;
/** One byte per page: YOUNG or OLD plus a parity bit, or 0 outside the collected heap. */
export const SPACE_TABLE = 2 << PAGE_SHIFT;
/** A 32-bit word, nonzero while either generation is being marked. */
export const MARKING_FLAG = 3 << PAGE_SHIFT;
/** A 32-bit word of the two bits below: which changes of a thread's status need no atomic. Only the host writes it. */
export const PLAIN_STATUS_FLAGS = MARKING_FLAG + 4;
export const PLAIN_TO_RUNNING = 1;
export const PLAIN_TO_SAFE = 2;
/** Where a program's static data starts. */
export const STATIC_BASE = 4 << PAGE_SHIFT;

/** The low bits of a stored reference. They are 0 for null and for static data. */
export const TAG_MASK = 15;
export const PROTECTED = 128;
/** No tag has this bit. A slot or frame word that has it holds a small integer, which the collector ignores. */
export const SMALL_INTEGER = 1;

export const PARITY = 1;
export const YOUNG = 2;
/** One bit above YOUNG: `(holderSpace >> 1) & targetSpace & YOUNG` is the remembered set's filter. */
export const OLD = 4;

/** A slot is a place in an object, or a root, that holds a stored reference. */
export const SLOT_SHIFT = 2;
export const SLOT_BYTES = 1 << SLOT_SHIFT;

// Objects. A payload is 16-byte aligned, with the type id at -8 and the payload size at -4.

export const GRANULE_SHIFT = 4;
export const GRANULE_BYTES = 1 << GRANULE_SHIFT;
export const HEADER_BYTES = 8;
/**
 * The largest footprint that is bump allocated. An object's footprint is its payload size, plus
 * HEADER_BYTES, plus its type's TYPE_HASHED bit, rounded up to GRANULE_BYTES.
 */
export const SMALL_LIMIT = 8192;

// Type layouts: two words per type id, the flags and the references. Bit i of the second word says
// that the payload's i-th word is a reference.

/** Every word of the payload is a reference. */
export const TYPE_REFERENCE_ARRAY = 1;
/** Raw bytes, such as an `ArrayBuffer`. They never move unless the type is TYPE_MOBILE. */
export const TYPE_RAW_BUFFER = 2;
/** A word after the payload holds the identity hash. The flag's value is that word's size. */
export const TYPE_HASHED = 4;
/** Has references past word 31: the second word points at a count followed by byte offsets. */
export const TYPE_WIDE = 8;
/** An ephemeron: its payload starts with the five words below, all but the link declared as references. Never wide. */
export const TYPE_WEAK = 16;
/** `reshape` may give the object another type with the same flags. Combines only with TYPE_HASHED, so never wide. */
export const TYPE_RESHAPABLE = 32;
/** A full collection may move it even if it is a raw buffer or over SMALL_LIMIT. */
export const TYPE_MOBILE = 64;
/** Its first word refers to a raw buffer, and its second is a plain address in that buffer, which follows a move. */
export const TYPE_VIEW = 128;

/** Weak. Set once, before the ephemeron is shared, and read only by `weak_get`. */
export const WEAK_KEY = 0;
/** Alive while the key is. Read it only while holding the key. */
export const WEAK_VALUE = 4;
/** The collector's own. */
export const WEAK_LINK = 8;
/**
 * Null, or an object whose first word heads a list. Once cleared, the ephemeron is pushed on it by compare-exchange.
 */
export const WEAK_QUEUE = 12;
export const WEAK_NEXT_CLEARED = 16;

// The part of a thread's record that inlined code uses, as byte offsets.

/** The payload address of the next small object. Memory up to the limit is zero. */
export const THREAD_BUMP = 0;
/** An object fits if bump + footprint <= limit, unsigned. */
export const THREAD_BUMP_LIMIT = 4;
/** End of the root frames, which grow upwards. Every word below it is null or a payload address. */
export const THREAD_FRAME_TOP = 8;
/** The highest frame top allowed, or 0 when the thread is asked to call `poll`. */
export const THREAD_FRAME_LIMIT = 12;
export const THREAD_STATUS = 16;
/** Roots and pins the reference that an export last returned to the host. */
export const THREAD_RESULT = 20;
/** Changes whenever the thread's frames have pinned their pages. Only then can objects that it has loaded move. */
export const THREAD_PIN_ROUND = 24;
/** The name of its attachment: see owners.ts. */
export const THREAD_NAME = 28;
/** The payload address and size of two objects that hold no references, or zeros. Every handshake clears them. */
export const THREAD_LEAVES = 32;
/** The same for two objects that may hold references. */
export const THREAD_HOLDERS = 48;
/** The same for one object that stays in place. The size counts one byte more, for the address of its end. */
export const THREAD_HELD = 64;
/** The last handshake that it has answered. Until that changes, nothing that it has loaded is moved or freed. */
export const THREAD_ANSWERED = 72;

// How far from an address that `hold` is given its object may be.

/** The address is in the object, or at its end. */
export const REACH_EXACT = 0;
/** Or up to a granule outside it. */
export const REACH_BEHIND = 1;
/** Anywhere in the same page. */
export const REACH_PAGE = 2;
/** The address is of a buffer that is getting another view. It stays only for any full collection under way. */
export const REACH_VIEW = 3;

// Allocation points. Bits 24 to 30 of `alloc`'s type operand choose one, and 0 is the thread's own buffer.

export const POINT_SHIFT = 24;
/** In the type operand: the caller writes the whole payload at once, so one with no references need not be zeroed. */
export const WILL_OVERWRITE = 1 << 31;
export const TYPE_ID_MASK = (1 << POINT_SHIFT) - 1;
/** Point n, from 1 to this, has its bump pointer and limit n * POINT_BYTES below the thread's roots. */
export const OWN_BUFFER_POINTS = 8;
export const POINT_BYTES = 16;
export const NON_MOVING_POINT = 127;

/** Bytes usable above the frame limit, so that not every function has to check it. */
export const FRAME_SLACK = 8192;

/** In JavaScript or blocked: others may answer handshakes for the thread. */
export const STATUS_SAFE = 1;
export const STATUS_RUNNING = 2;
