// What the object runtime and its host agree on. Valid both as TypeScript and as AssemblyScript.
//
// A value in the heap is a reference or an odd word. A value on its way in or out is a word too:
// odd words stand for themselves, and even ones hold a `Kind` or an `Op` with an argument above it.

/** The runtime's types, as offsets from its first type id. */
export enum Kind {
  Record,
  List,
  Map,
  Set,
  Channel,
  Date,
  /** A typed array, mutex or condition: bytes that never move. */
  Bytes,
  Float,
  /** A string or a bigint. */
  Atom,
  Slots,
  Shape,
  Store,
  /** The place of a frozen value. It leaves with the handle of its chunk. */
  Frozen,
  /** An object of the loaded program. Nothing has this type. */
  Instance,
  /** One type for each number of reference fields. */
  Struct,
}

/** The odd words that are not integers. An integer has 30 bits and ends in binary 01. */
export enum Constant {
  Undefined = 3,
  Null = 7,
  False = 11,
  True = 15,
  /** No such element, property or entry. */
  Hole = 19,
  /** Never stored. As an answer: the object has changed form, so take the general path. */
  Stale = 23,
}

/**
 * The instructions of a tape, which describes values to build. The comments name the argument, then the words that
 * follow.
 */
export enum Op {
  /** Two words. */
  Float,
  /** Flavour; the length in bytes, the bytes. */
  Atom,
  /** A handle. */
  Handle,
  /** The number of an object made earlier on this tape. */
  Made,
  /** 0 for the value that the last operation set aside, or one more than the slot of a recent text. */
  Stashed,
  /** The handle of a chunk; the number of a node. */
  Frozen,
  /** Two words. */
  Date,
  /** Variety; the length in bytes, the bytes. */
  Bytes,
  // Containers, which the values after them fill.
  /** A shape's cache slot; a key count or KNOWN_SHAPE, the keys. */
  Record,
  /** The length. */
  List,
  /** Map, Set, Record or List; the number of entries, and a sparse list's length. */
  Table,
  /** The number of a container; how many of its values are in place. */
  Resume,
  /** The number of a table whose entries are all in place. */
  Seal,
  End,
  /** The number of a record whose prototype is null. */
  Bare,
  /** The number of a list. The record that follows has its named properties. */
  Extend,
}

export const ARGUMENT_SHIFT = 5;
export const CODE_MASK = 15;
export const KNOWN_SHAPE = -1;

export enum Flavour {
  Latin1,
  Utf16,
  /** Hexadecimal digits, in Latin-1. */
  BigInt,
}

/** Lower varieties of `Kind.Bytes` are typed arrays, and DataView. */
export enum Variety {
  Mutex = 32,
  Condition,
  /** The words of frozen values. */
  Chunk,
}

// Offsets within objects, in bytes. The host reads some objects for itself.

/** The data of `Kind.Bytes` follows its variety. */
export const BYTES_DATA = 8;
export const ATOM_DATA = 8;
export const SHAPE_ID = 8;
/**
 * A record's or array's hash: an odd word, after the body and the lock. Its top bits are its traits. An array with
 * named properties has here a record of them, which has taken over the word.
 */
export const IDENTITY = 8;
export const TRAITS_SHIFT = 29;
export const HASH_MASK = (1 << TRAITS_SHIFT) - 1;
/** Slots for the properties that do not fit in the record itself. */
export const OVERFLOW = 12;
/** In slots. */
export const FIRST_FIELD = 4;
/** An array's: see values/list.ts. */
export const VERSION = 12;
/** 0, or a first slot, the slot after the last, and PATCH or not. */
export const DETOUR = 16;
/** In the table that is a sparse array's body. */
export const SPARSE_LENGTH = 4;
/** A table's: see values/table.ts. */
export const STORE_USED = 8;
export const STORE_HIDDEN = 20;
export const STORE_LINKS = 24;
export const LINK_BYTES = 16;
export const LINK_SERIAL = 8;
export const CHANNEL_LIMIT = 24;
export const PLACE_NODE = 4;
export const HANDLE_ENTRY_BYTES = 12;

// Each thread's mailbox: a float and two words for further results, an iterator's place, then a window on the tape or
// on text.
export const MAIL_FIRST = 8;
export const MAIL_SECOND = 12;
export const MAIL_SERIAL = 16;
export const MAIL_HINT = 24;
export const MAIL_WINDOW = 32;
export const WINDOW_BYTES = 4096;
/** A longer key stays on the host's tape while it is looked for. */
export const KEY_PROBE_BYTES = WINDOW_BYTES;

/** The host keeps the text of so many atoms that are longer than the window, so that a second read costs little. */
export const RECENT_TEXTS = 4;
/** Shorter atoms are shared through a cache. */
export const SHORT_ATOM_BYTES = 48;
/** A record with more keys, or a longer one, is a dictionary. */
export const MAX_SHAPE_KEYS = 64;
export const MAX_SHAPE_KEY_LENGTH = 96;
/** Slots in each cache of shapes. The last of a thread's is for shapes that it will not ask for again. */
export const SHAPE_SLOTS = 1024;
export const MAX_STRUCT_REFERENCES = 31;
/** Unless it is sparse. */
export const MAX_LIST_LENGTH = (1 << 27) - 1;
/** An array longer than this becomes sparse if it has over 2 ** SPARSE_SHIFT places for each element. */
export const MOST_DENSE_HOLES = 4096;
export const SPARSE_SHIFT = 5;

/** Roots of each thread. */
export enum Root {
  Mailbox,
  Handles,
  HandleIndex,
  Shapes,
  Atoms,
  Probe,
  /** These two hold the key that an operation looks for, so that it need not allocate one. */
  AtomKey,
  FloatKey,
  Stash,
  Text,
  /** The long atoms that were delivered last. */
  Texts,
  Locked,
  Count,
}

// The block of static data that all threads share: two roots, a counter, and the words of host/objects/waits/gate.ts.
export const SHARED_ROOT = 0;
export const SHARED_SHAPES = 4;
export const SHARED_SHAPE_COUNT = 8;
export const SHARED_GATE = 16;
/** A word for each seat. */
export const SHARED_HOLDERS = 32;
export const SHARED_BYTES = SHARED_HOLDERS + 4 * 256;

/** What `Object.preventExtensions`, `seal` and `freeze` have done to a record or array. It only rises. */
export enum Restriction {
  None,
  NoAdding,
  NoRemoving,
  NoWriting,
}

/** A record's or array's traits are its restriction, and this for a null prototype. */
export const BARE = 4;

export enum Offer {
  Taken,
  Full,
  Closed,
}
