// Ebb's markers for C and C++. docs/porting/c-and-rust.md says how to build with them, and
// docs/porting/porting.md what each does.

#ifndef EBB_H
#define EBB_H

#include <stddef.h>
#include <stdint.h>

#ifndef __wasm32__
#error "Ebb needs --target=wasm32"
#endif
#ifndef __OPTIMIZE__
#error "Compile with -O1 or higher: at -O0 every variable lies in memory, where the collector cannot see a reference"
#endif
#ifndef __wasm_atomics__
#error "Compile with -matomics: without it, atomic operations become plain ones"
#endif

#ifdef __cplusplus
#define EBB_C_LINKAGE extern "C"
#else
#define EBB_C_LINKAGE
#endif

// Merging two calls would turn their constant types and points into variables.
#define EBB_MARKER(name) EBB_C_LINKAGE __attribute__((import_module("ebb:markers"), import_name(#name), nomerge))

EBB_MARKER(alloc) void *ebb_alloc(size_t size, uint32_t type);
EBB_MARKER(reserve) void *ebb_reserve(uint32_t point, size_t size, uint32_t type);
EBB_MARKER(commit) void *ebb_commit(void *object);
EBB_MARKER(manual_free) void ebb_manual_free(void *block);
EBB_MARKER(load) void *ebb_load(const void *holder, size_t offset);
EBB_MARKER(store) void ebb_store(const void *holder, size_t offset, const void *reference);
EBB_MARKER(load_mixed) void *ebb_load_mixed(const void *holder, size_t offset);
EBB_MARKER(store_mixed) void ebb_store_mixed(const void *holder, size_t offset, const void *value);
EBB_MARKER(compare_exchange) void *ebb_compare_exchange(const void *slot, const void *expected, const void *value);
EBB_MARKER(copy) void ebb_copy(const void *target_slot, const void *source_slot, size_t count);
EBB_MARKER(fill) void ebb_fill(const void *target_slot, const void *value, size_t count);
EBB_MARKER(root_get) void *ebb_root_get(uint32_t index);
EBB_MARKER(root_set) void ebb_root_set(uint32_t index, const void *value);
EBB_MARKER(thread_data) void *ebb_thread_data(void);
EBB_MARKER(reference) void *ebb_reference(uintptr_t value);
EBB_MARKER(integer) uintptr_t ebb_integer(const void *value);
EBB_MARKER(keep) void ebb_keep(const void *value);
EBB_MARKER(pin) int ebb_pin(const void *object);
EBB_MARKER(unpin) int ebb_unpin(const void *object);
EBB_MARKER(identity_hash) uint32_t ebb_identity_hash(const void *object);
EBB_MARKER(weak_get) void *ebb_weak_get(const void *ephemeron);
EBB_MARKER(reshape) void ebb_reshape(void *object, uint32_t type);
EBB_MARKER(trim_start) void *ebb_trim_start(void *array, size_t bytes);
EBB_MARKER(trim_end) void ebb_trim_end(void *array, size_t bytes);
EBB_MARKER(safe_enter) void ebb_safe_enter(void);
EBB_MARKER(safe_leave) void ebb_safe_leave(void);
EBB_MARKER(collect) void ebb_collect(void);

#define EBB_EXPORT(name) __attribute__((export_name(name)))

#ifdef __wasm_bulk_memory__
// Shows `ebb link` where the thread-local variables are. An optimiser, which would hide them, removes the nop.
EBB_C_LINKAGE __attribute__((weak)) EBB_EXPORT("ebb.tls_base") void *ebb_tls_probe(void) {
  __asm__ volatile("nop");
  return __builtin_wasm_tls_base();
}
#else
#define _Thread_local EBB_NO_THREAD_LOCALS
#define __thread EBB_NO_THREAD_LOCALS
#ifdef __cplusplus
#define thread_local EBB_NO_THREAD_LOCALS
#endif
#define EBB_NO_THREAD_LOCALS _Pragma("GCC error \"Compile with -mbulk-memory: without it, threads share this variable\"")
#endif

// Declarations, at file scope. Each must stand in only one file of a program.

#define EBB_DECLARE(text) __asm__(".section .custom_section.ebb.declare,\"\",@\n.ascii \"" text ";\"\n.text\n")
#define EBB_TEXT(number) #number
/** `id` is a number, or a macro for one, which names it in snapshots: EBB_TYPE(NODE, "fields next:ref raw"); */
#define EBB_TYPE(id, layout) EBB_DECLARE("type " EBB_TEXT(id) " " layout ";type-name " EBB_TEXT(id) " " #id)
/** Defines an array of `count` slots that all threads share. It needs wasm-ld's --export-dynamic. */
#define EBB_SHARED_ROOTS(type, name, count)               \
  EBB_DECLARE("shared-roots " #name " " EBB_TEXT(count)); \
  EBB_C_LINKAGE __attribute__((visibility("default"))) EBB_REF(type) name[count] = {}

// Slots. The compiler refuses to read one as a pointer, and to assign to one or to a struct that has one.

#define EBB_REF(type) struct { type *const ebb_slot; }
#define EBB_POINTER_IN(slot) __typeof__(1 ? (slot).ebb_slot : NULL)
#define EBB_GET(slot) ((EBB_POINTER_IN(slot))ebb_load(&(slot), 0))
#define EBB_SET(slot, reference) ebb_store(&(slot), 0, 1 ? (reference) : (slot).ebb_slot)
/** Returns what the slot held. */
#define EBB_COMPARE_EXCHANGE(slot, expected, reference) \
  ((EBB_POINTER_IN(slot))ebb_compare_exchange(&(slot), (expected), 1 ? (reference) : (slot).ebb_slot))

#endif
