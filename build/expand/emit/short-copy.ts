// `memory.copy` is a call out of Wasm, which costs more than moving a short string. This function
// moves up to 64 bytes itself, as two overlapping halves that are both read before either is written.

import binaryen from "assemblyscript/binaryen";
import type { Expression } from "../../ir/binaryen-api.js";

const [TARGET, SOURCE, BYTES, FIRST_TEMPORARY] = [0, 1, 2, 3];
const LONGEST_HALF = 32;
const WORD_BYTES = 8;

/** `longCopy` stands for the `memory.copy` of all three parameters. */
export function addShortCopy(module: binaryen.Module, name: string, longCopy?: Expression): void {
  const { i32, i64, local } = module;
  const get = (index: number): Expression => local.get(index, binaryen.i32);
  const loads = { 1: i64.load8_u, 2: i64.load16_u, 4: i64.load32_u, 8: i64.load };
  const stores = { 1: i64.store8, 2: i64.store16, 4: i64.store32, 8: i64.store };

  const copyHalves = (half: number): Expression => {
    const width = Math.min(half, WORD_BYTES) as keyof typeof loads;
    const pieces = [false, true].flatMap((isTail) =>
      Array.from({ length: half / width }, (_, i) => ({ isTail, offset: i * width })),
    );
    const start = (base: number, isTail: boolean): Expression =>
      isTail ? i32.add(get(base), i32.sub(get(BYTES), i32.const(half))) : get(base);
    return module.block(null, [
      ...pieces.map(({ isTail, offset }, i) =>
        local.set(FIRST_TEMPORARY + i, loads[width](offset, 1, start(SOURCE, isTail))),
      ),
      ...pieces.map(({ isTail, offset }, i) =>
        stores[width](offset, 1, start(TARGET, isTail), local.get(FIRST_TEMPORARY + i, binaryen.i64)),
      ),
    ]);
  };

  let short = module.nop();
  for (let half = 1; half <= LONGEST_HALF; half *= 2)
    short = module.if(i32.ge_u(get(BYTES), i32.const(half)), copyHalves(half), short);
  const body = module.if(
    i32.gt_u(get(BYTES), i32.const(2 * LONGEST_HALF)),
    longCopy ?? module.memory.copy(get(TARGET), get(SOURCE), get(BYTES)),
    short,
  );
  const params = binaryen.createType([binaryen.i32, binaryen.i32, binaryen.i32]);
  module.addFunction(
    name,
    params,
    binaryen.none,
    Array<binaryen.Type>((2 * LONGEST_HALF) / WORD_BYTES).fill(binaryen.i64),
    body,
  );
}
