// The numbers in a saved heap, which docs/using/saved-files.md describes. Every later release must read what this one
// writes, so none of them may change. Valid both as TypeScript and as AssemblyScript.

export const FILE_VERSION = 1;
export const MOST_BLOCK_BYTES = 1 << 17;

/** The byte that starts a value. */
export enum Tag {
  Undefined,
  Null,
  False,
  True,
  Hole,
  Integer,
  Float,
  Latin1,
  Utf16,
  BigInt,
  Again,
  Object,
  Dictionary,
  Array,
  SparseArray,
  Map,
  Set,
  Date,
  Bytes,
  Mutex,
  Condition,
  Channel,
  Struct,
  Frozen,
  // Only within a group of frozen values.
  Sibling,
  Linked,
  Deferred,
}

/** A tag from here up is an integer from 0 up. */
export const SMALL_INTEGERS = 64;
/** Added to a tag: the value takes the next number, for `Tag.Again`. */
export const KEEP = 128;

// The flags of an object or array. The lowest two bits are a `Restriction`.
export const NULL_PROTOTYPE = 4;
export const NAMED_PROPERTIES = 8;

// Added to a frozen node's `Form`.
export const NODE_NULL_PROTOTYPE = 16;
export const NODE_TANGLED = 32;

export const ERROR_CLASSES = 7;
export const VIEW_CLASSES = 13;

/** Why the contents of a file with sound checksums are refused. */
export enum Flaw {
  Tag,
  Size,
  Reference,
  Text,
  Key,
  Declaration,
  Frozen,
}
