;; Records that change shape in place. The first word is the list of keys, and the fields follow.
;; A field that holds a number is raw and untagged, and any other is a reference. The type id says which.

(func $test:record? (param $value i32) (result i32) (i32.ge_s (call $type_of (local.get $value)) (global.get $RECORD)))

(func $value:make-record (result i32)
  (local $record i32)
  (local.set $record (call $alloc (call $field_offset (global.get $RECORD_FIELDS)) (global.get $RECORD)))
  (call $store (local.get $record) (i32.const 0) (global.get $EMPTY))
  (local.get $record))

(func $value:%keys (param $record i32) (result i32)
  (if (i32.eqz (call $test:record? (local.get $record))) (then (call $fail (text "error: not a record")) (unreachable)))
  (call $load (local.get $record) (i32.const 0)))

(func $value:%set-keys! (param $record i32) (param $keys i32) (result i32)
  (call $store (local.get $record) (i32.const 0) (local.get $keys))
  (i32.const 0))

(func $field_offset (param $index i32) (result i32) (i32.shl (i32.add (local.get $index) (i32.const 1)) (i32.const 2)))

;; A bit for each field, set if it is a reference.
(func $shape_of (param $record i32) (result i32) (i32.sub (call $type_of (local.get $record)) (global.get $RECORD)))

(func $is_reference_field (param $record i32) (param $index i32) (result i32)
  (i32.and (i32.shr_u (call $shape_of (local.get $record)) (local.get $index)) (i32.const 1)))

(func $value:%field (param $record i32) (param $position i32) (result i32)
  (local $index i32)
  (if (result i32) (call $is_reference_field (local.get $record) (local.tee $index (call $untag (local.get $position))))
    (then (call $load (local.get $record) (call $field_offset (local.get $index))))
    (else (call $tag (i32.load (i32.add (local.get $record) (call $field_offset (local.get $index))))))))

(func $value:%set-field! (param $record i32) (param $position i32) (param $value i32) (result i32)
  (local $index i32)
  (if (i32.ge_u (local.tee $index (call $untag (local.get $position))) (global.get $RECORD_FIELDS))
    (then (call $fail (text "error: the record is full")) (unreachable)))
  (if (i32.eq (call $is_reference_field (local.get $record) (local.get $index)) (call $test:number? (local.get $value)))
    (then (call $reshape (local.get $record)
      (i32.add (global.get $RECORD) (i32.xor (call $shape_of (local.get $record)) (i32.shl (i32.const 1) (local.get $index)))))))
  (if (call $test:number? (local.get $value))
    (then (i32.store (i32.add (local.get $record) (call $field_offset (local.get $index))) (call $untag (local.get $value))))
    (else (call $store (local.get $record) (call $field_offset (local.get $index)) (local.get $value))))
  (i32.const 0))
