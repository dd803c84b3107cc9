// How frozen values lie in the heap. Valid both as TypeScript and as AssemblyScript.
//
// Each object is a *node*, and nodes lie in *chunks*: words that never move or change. A thread holds one handle for
// a chunk, and reads its words directly. A chunk has:
//
//   its count of nodes and its tier | an entry for each node | the nodes
//
// A node is a header and its values. A primitive is written as on a tape, a node of the same chunk as `Op.Made`, and
// any other as `Op.Handle`, with the number of one of the chunk's *links*.
//
// Whatever is held keeps its whole chunk alive, and all that the chunk links to. The tiers bound that, so a small
// part that each version hands on to the next cannot chain them all together.

/** The comments say what `valuesOf` in host/objects/copying/contents.ts gives. Saved files have these numbers. */
export enum Form {
  /** A plain object, a struct or an instance of a class. */
  Record,
  /** A record with too many keys for a shape. Keys and values in turn. */
  Dictionary,
  List,
  /** Keys and values in turn. */
  Map,
  Set,
  Date,
  /** Source and flags. */
  RegExp,
  /** The place of its class in ERROR_NAMES, then the keys and values of its hidden properties in turn. */
  Error,
  /** A typed array, an ArrayBuffer or a DataView: the place of its class in BINARY_NAMES, and a view of its bytes. */
  Binary,
  /** `Object(value)`, for a primitive. */
  Boxed,
  /** An array that is sparse or has named properties: its length, then keys and values in turn. */
  Keyed,
}

export enum Tier {
  /** Light nodes, and no links. */
  Closed,
  /** Light nodes, and links to closed chunks only. */
  Linked,
  /** Just node 0, and its shape. */
  Single,
}
export const TIER_BITS = 2;

// A header has a `Form`, and above it a count of values, which are those of `valuesOf`. A record's has instead the
// number of a node that is its keys, as JSON.
export const FORM_MASK = 15;
/** In a header: the record or dictionary has a null prototype. */
export const IS_BARE = 16;
export const COUNT_SHIFT = 5;

/** A node's weight is about how many words it takes with all that it reaches. A heavier one has a chunk to itself. */
export const MOST_LIGHT_WEIGHT = 512;
/** An entry has its node's weight, up to this, and above that the node's offset from the first. */
export const MOST_WEIGHT = 0x7fff;
export const OFFSET_SHIFT = 15;
/** In an entry: the node has a lazy property, or leads straight to a single node, so it is made in two steps. */
export const IS_TANGLED = 1 << 31;

// The argument of `Op.Handle`.
export const NODE_BITS = 10;
export const NODE_MASK = (1 << NODE_BITS) - 1;
/** The property is a getter, which makes its value when it is first read. */
export const IS_LAZY = 1 << NODE_BITS;
export const LINK_SHIFT = NODE_BITS + 1;
/** In place of a link's number: it is in the next word. */
export const FAR_LINK = 0xffff;
