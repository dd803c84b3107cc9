// The markers of abi/markers.ts, which documents them, as global functions. The late pass expands
// each call after optimisation.

@global @unsafe @external("ebb:markers", "alloc")
export declare function __ebb_alloc(size: usize, typeId: i32): usize;

@global @unsafe @external("ebb:markers", "load")
export declare function __ebb_load(holder: usize, offset: usize): usize;

@global @unsafe @external("ebb:markers", "store")
export declare function __ebb_store(holder: usize, offset: usize, reference: usize): void;

@global @unsafe @external("ebb:markers", "store_anywhere")
export declare function __ebb_store_anywhere(address: usize, reference: usize): void;

@global @unsafe @external("ebb:markers", "copy")
export declare function __ebb_copy(targetSlot: usize, sourceSlot: usize, count: i32): void;

@global @unsafe @external("ebb:markers", "fill")
export declare function __ebb_fill(targetSlot: usize, reference: usize, count: i32): void;

@global @unsafe @external("ebb:markers", "reshape")
export declare function __ebb_reshape(object: usize, typeId: i32): void;

@global @unsafe @external("ebb:markers", "trim_start")
export declare function __ebb_trim_start(array: usize, bytes: usize): usize;

@global @unsafe @external("ebb:markers", "trim_end")
export declare function __ebb_trim_end(array: usize, bytes: usize): void;

@global @unsafe @external("ebb:markers", "extend")
export declare function __ebb_extend(array: usize, bytes: usize): i32;

@global @unsafe @external("ebb:markers", "reference")
export declare function __ebb_reference(value: usize): usize;

@global @unsafe @external("ebb:markers", "derive")
export declare function __ebb_derive(owner: usize, value: usize): usize;

@global @unsafe @external("ebb:markers", "keep")
export declare function __ebb_keep(value: usize): void;

@global @unsafe @external("ebb:markers", "root_get")
export declare function __ebb_root_get(index: i32): usize;

@global @unsafe @external("ebb:markers", "root_set")
export declare function __ebb_root_set(index: i32, reference: usize): void;

@global @unsafe @external("ebb:markers", "thread_data")
export declare function __ebb_thread_data(): usize;

@global @unsafe @external("ebb:markers", "identity_hash")
export declare function __ebb_identity_hash(reference: usize): i32;

@global @unsafe @external("ebb:markers", "holder_of")
export declare function __ebb_holder_of(address: usize): usize;

@global @unsafe @external("ebb:markers", "may_be_slot")
export declare function __ebb_may_be_slot(address: usize): bool;

@global @unsafe @external("ebb:markers", "note_leaf")
export declare function __ebb_note_leaf(reference: usize): void;

@global @unsafe @external("ebb:markers", "note_holder")
export declare function __ebb_note_holder(reference: usize): void;

@global @unsafe @external("ebb:markers", "hold")
export declare function __ebb_hold(address: usize, reach: i32): void;

@global @unsafe @external("ebb:markers", "is_allocated")
export declare function __ebb_is_allocated(address: usize): bool;

@global @unsafe @external("ebb:markers", "link")
export declare function __ebb_link(parent: usize, child: usize): void;

@global @unsafe @external("ebb:markers", "pin")
export declare function __ebb_pin(reference: usize): i32;

@global @unsafe @external("ebb:markers", "unpin")
export declare function __ebb_unpin(reference: usize): i32;

@global @unsafe @external("ebb:markers", "collect")
export declare function __ebb_collect(): void;

@global @unsafe @external("ebb:markers", "manual_alloc")
export declare function __ebb_manual_alloc(size: usize): usize;

@global @unsafe @external("ebb:markers", "manual_realloc")
export declare function __ebb_manual_realloc(block: usize, size: usize): usize;

@global @unsafe @external("ebb:markers", "manual_free")
export declare function __ebb_manual_free(block: usize): void;

@global @unsafe @external("ebb:markers", "compare_exchange")
export declare function __ebb_compare_exchange(slot: usize, expected: usize, reference: usize): usize;

@global @unsafe @external("ebb:markers", "weak_get")
export declare function __ebb_weak_get(ephemeron: usize): usize;
