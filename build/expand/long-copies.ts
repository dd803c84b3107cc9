// `memory.copy` and `memory.fill` pass no poll, however long they are, so every handshake would wait for them. This
// sends each that may be long through a function that runs the long ones in a safe region. As a call, it then has its
// operands rooted and pinned by the caller. The operation stays whole, so one that is out of bounds writes nothing.

import binaryen from "assemblyscript/binaryen";
import { MARKER_MODULE } from "../../abi/markers.js";
import { type Expression, functionsOf, raw } from "../ir/binaryen-api.js";
import { findMarkers, integers } from "../ir/program.js";
import { forEachNode, type Node, readTree } from "../ir/tree.js";
import { addShortCopy } from "./emit/short-copy.js";

/** This much takes tens of microseconds. */
const LONGEST_RUNNING_BYTES = 128 * 1024;

export const ANY_COPY = "~ebb/copy_any_length";
const ANY_FILL = "~ebb/fill_any_length";

function mayBeLong({ kind, type, children }: Node): boolean {
  if ((kind !== "MemoryCopy" && kind !== "MemoryFill") || type === binaryen.unreachable) return false;
  const size = children[2];
  return size.kind !== "Const" || raw("ConstGetValueI32", size.expression) >>> 0 > LONGEST_RUNNING_BYTES;
}

function callMarker(module: binaryen.Module, marker: "safe_enter" | "safe_leave"): Expression {
  const [imported] = [...findMarkers(module)].find(([, other]) => other === marker) ?? [];
  const name = imported ?? `~ebb/${marker}`;
  if (!imported) module.addFunctionImport(name, MARKER_MODULE, marker, binaryen.none, binaryen.none);
  return module.call(name, [], binaryen.none);
}

/** The operation on the function's three parameters. */
function safeIfLong(module: binaryen.Module, operation: "copy" | "fill"): Expression {
  const param = (index: number): Expression => module.local.get(index, binaryen.i32);
  const run = (): Expression => module.memory[operation](param(0), param(1), param(2));
  return module.if(
    module.i32.gt_u(param(2), module.i32.const(LONGEST_RUNNING_BYTES)),
    module.block(null, [callMarker(module, "safe_enter"), run(), callMarker(module, "safe_leave")]),
    run(),
  );
}

export function makeLongCopiesSafe(module: binaryen.Module): void {
  const needed = new Set<string>();
  for (const { name, body, module: from } of functionsOf(module)) {
    if (from) continue;
    const setBody = (other: Expression): void => void raw("FunctionSetBody", module.getFunction(name), other);
    forEachNode(readTree(name, body, setBody), (node) => {
      if (!mayBeLong(node)) return;
      const helper = node.kind === "MemoryCopy" ? ANY_COPY : ANY_FILL;
      // Neither has a result, so no operand is one of them, and has been replaced.
      const operands = node.children.map(({ expression }) => expression);
      node.replace(module.call(helper, operands, binaryen.none));
      needed.add(helper);
    });
  }
  if (needed.has(ANY_COPY)) addShortCopy(module, ANY_COPY, safeIfLong(module, "copy"));
  if (needed.has(ANY_FILL)) module.addFunction(ANY_FILL, integers(3), binaryen.none, [], safeIfLong(module, "fill"));
}
