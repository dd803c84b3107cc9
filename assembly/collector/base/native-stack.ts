// A mutator may enter the collector with its native stack nearly full. An overflow half-way through
// a protocol would leave a lock or a claim behind, so it is provoked beforehand, where it is harmless.

const SOURCE = memory.data(128, 16);

/** Written so that the probe's work cannot be optimised away. */
let sink = false;

/** Each level keeps eight vectors alive across its call, which takes at least 128 bytes of stack. */
function descend(levels: i32): bool {
  if (!levels) return sink;
  const a = v128.load(SOURCE, 0), b = v128.load(SOURCE, 16), c = v128.load(SOURCE, 32), d = v128.load(SOURCE, 48);
  const e = v128.load(SOURCE, 64), f = v128.load(SOURCE, 80), g = v128.load(SOURCE, 96), h = v128.load(SOURCE, 112);
  sink = descend(levels - 1);
  let mixed = i32x4.splat(<i32>sink);
  mixed = i32x4.add(v128.xor(i32x4.add(v128.xor(mixed, a), b), c), d);
  mixed = i32x4.add(v128.xor(i32x4.add(v128.xor(mixed, e), f), g), h);
  return v128.any_true(mixed);
}

/** Room for a few calls within the collector. */
export function needShallowStack(): void {
  sink = descend(16);
}

/** Room for calls into JavaScript, where V8 wants 40 KiB free to compile a function. */
export function needDeepStack(): void {
  sink = descend(400);
}
