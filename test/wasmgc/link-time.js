// Times `ebb link` on generated modules, to show how it grows: node test/wasmgc/link-time.js 2000 8000
// As in a large Kotlin or Dart program, every method may be the target of every virtual call.

import { linkModule } from "../../dist/build/link/index.js";
import { assemble } from "./support.js";

const METHODS_PER_CLASS = 4;

function moduleWith(functions) {
  const count = functions / METHODS_PER_CLASS;
  const slots = Array.from({ length: METHODS_PER_CLASS }, (_, slot) => slot);
  const each = (text) => Array.from({ length: count }, (_, index) => text(index)).join("\n");
  const fields = "(field (ref $vtable)) (field (mut (ref null $any)))";
  const make = (index, next) => `(struct.new $c${index % count} (global.get $v${index % count}) ${next} #${index})`;
  const send = (slot, to, argument) =>
    `(call_ref $method ${to} ${argument} (struct.get $vtable ${slot % METHODS_PER_CLASS} (struct.get $any 0 ${to})))`;
  const method = (index, slot) => `
    (func $m${index}_${slot} (type $method) (param $this (ref null $any)) (param $other (ref null $any)) (result (ref null $any))
      (if (ref.is_null @other) (then (throw $failure (call $new${index} @this))))
      (if (i32.lt_s (struct.get $c${index} 2 (ref.cast (ref $c${index}) @this)) #${slot}) (then (return @this)))
      (struct.set $any 1 @this ${send(slot + 1, "@other", make(index * 7 + slot, "(struct.get $any 1 @this)"))})
      ${send(slot + 2, "@other", "(struct.get $any 1 @other)")})`;
  return assemble(`
    (rec (type $method (func (param (ref null $any) (ref null $any)) (result (ref null $any))))
      (type $vtable (struct ${"(field (ref $method))".repeat(METHODS_PER_CLASS)}))
      (type $any (sub (struct ${fields})))
      ${each((index) => `(type $c${index} (sub $any (struct ${fields} (field i32))))`)})
    (tag $failure (param (ref null $any)))
    ${each((index) => `(global $v${index} (ref $vtable) (struct.new $vtable ${slots.map((slot) => `(ref.func $m${index}_${slot})`).join("")}))`)}
    ${each((index) => `(func $new${index} (param $next (ref null $any)) (result (ref $any)) ${make(index + 1, "@next")})`)}
    ${each((index) => slots.map((slot) => method(index, slot)).join(""))}
    (func (export "main") (local $it (ref $any)) (local.set $it ${make(0, "(ref.null none)")}) (drop ${send(0, "@it", "@it")}))`);
}

for (const methods of process.argv.slice(2).map(Number)) {
  const input = moduleWith(methods);
  const before = performance.now();
  const { binary } = linkModule(input);
  const seconds = ((performance.now() - before) / 1000).toFixed(1);
  console.log(`${methods} methods: ${seconds} s, from ${input.length} to ${binary.length} bytes`);
}
