;; Small integers: 31 bits, which wrap around.

;; Tells the linker that the result is a whole value, and not a pointer into one of the operands.
(func $tag (param $integer i32) (result i32)
  (call $reference (i32.or (i32.shl (local.get $integer) (i32.const 1)) (i32.const 1))))

(func $untag (param $value i32) (result i32)
  (if (i32.eqz (call $test:number? (local.get $value))) (then (call $fail (text "error: not a number")) (unreachable)))
  (call $integer (i32.shr_s (local.get $value) (i32.const 1))))

(func $test:number? (param $value i32) (result i32) (i32.and (local.get $value) (i32.const 1)))

(func $value:+ (param $a i32) (param $b i32) (result i32)
  (call $tag (i32.add (call $untag (local.get $a)) (call $untag (local.get $b)))))

(func $value:- (param $a i32) (param $b i32) (result i32)
  (call $tag (i32.sub (call $untag (local.get $a)) (call $untag (local.get $b)))))

(func $value:* (param $a i32) (param $b i32) (result i32)
  (call $tag (i32.mul (call $untag (local.get $a)) (call $untag (local.get $b)))))

(func $value:quotient (param $a i32) (param $b i32) (result i32)
  (call $tag (i32.div_s (call $untag (local.get $a)) (call $untag (local.get $b)))))

(func $value:remainder (param $a i32) (param $b i32) (result i32)
  (call $tag (i32.rem_s (call $untag (local.get $a)) (call $untag (local.get $b)))))

(func $test:= (param $a i32) (param $b i32) (result i32) (i32.eq (call $untag (local.get $a)) (call $untag (local.get $b))))
(func $test:< (param $a i32) (param $b i32) (result i32) (i32.lt_s (call $untag (local.get $a)) (call $untag (local.get $b))))
(func $test:> (param $a i32) (param $b i32) (result i32) (i32.gt_s (call $untag (local.get $a)) (call $untag (local.get $b))))
(func $test:<= (param $a i32) (param $b i32) (result i32) (i32.le_s (call $untag (local.get $a)) (call $untag (local.get $b))))
(func $test:>= (param $a i32) (param $b i32) (result i32) (i32.ge_s (call $untag (local.get $a)) (call $untag (local.get $b))))
