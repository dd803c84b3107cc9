// asc learns that a variable is not null by looking at the code that it has generated for a condition. This lets it
// see through what the hooks put around `changetype`, as in `if (changetype<usize>(value)) value.method()`.

import { ExpressionId, getBinaryLeft, getCallOperandAt, getCallTarget, getExpressionId } from "assemblyscript";
import type { ExpressionRef } from "assemblyscript";
import { beforeNarrowing } from "../adapter/phases.js";
import type { Emitter } from "../base/emitter.js";

export function narrowThroughWrappers({ program, rawSites }: Emitter): void {
  const referenceMarker = program.requireFunction("__ebb_reference").internalName;
  const unwrapped = (condition: ExpressionRef): ExpressionRef => {
    if (rawSites.isWrapper(condition)) return unwrapped(getBinaryLeft(condition));
    const isMarker = getExpressionId(condition) === ExpressionId.Call && getCallTarget(condition) === referenceMarker;
    return isMarker ? unwrapped(getCallOperandAt(condition, 0)) : condition;
  };
  beforeNarrowing(program, unwrapped);
}
