// A mutator may enter the collector with its native stack nearly full. An overflow half-way through
// a protocol would leave a lock or a claim behind, so it is provoked beforehand, where it is harmless.

const SOURCE = memory.data(32 << 4, 16);

/** Always false, which the optimisers cannot know. */
let sink = false;

@inline
function at(index: usize): v128 {
  return v128.load(SOURCE + (index << 4));
}

/** No optimiser may regroup it. */
@inline
function mix(a: v128, b: v128): v128 {
  return f32x4.div(a, b);
}

/**
 * The branch is never taken. It keeps 32 vectors alive across a call, so each level takes 512 bytes of stack at no
 * cost.
 */
function descend(levels: i32): bool {
  if (sink) {
    // prettier-ignore
    sink = v128.any_true(
      mix(at(0), mix(at(1), mix(at(2), mix(at(3), mix(at(4), mix(at(5), mix(at(6), mix(at(7),
      mix(at(8), mix(at(9), mix(at(10), mix(at(11), mix(at(12), mix(at(13), mix(at(14), mix(at(15),
      mix(at(16), mix(at(17), mix(at(18), mix(at(19), mix(at(20), mix(at(21), mix(at(22), mix(at(23),
      mix(at(24), mix(at(25), mix(at(26), mix(at(27), mix(at(28), mix(at(29), mix(at(30), mix(at(31),
        i32x4.splat(<i32>descend(0)),
      )))))))))))))))))))))))))))))))),
    );
  }
  if (levels) sink = descend(levels - 1);
  return sink;
}

/** Room for a few calls within the collector. */
export function needShallowStack(): void {
  sink = descend(4);
}

/** Room for calls into JavaScript, where V8 wants 40 KiB free to compile a function. */
export function needDeepStack(): void {
  sink = descend(100);
}
