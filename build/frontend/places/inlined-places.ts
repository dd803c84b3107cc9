// Keeps the program's line for code of Ebb's library that the optimiser is about to inline, after which
// no stack shows the call. That is what has a single caller, and what asc has inlined already.

import { CommonFlags } from "assemblyscript";
import type { Function as Instance, Range } from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";
import { isEbbFile } from "../../../abi/line-table.js";
import { exportsOf, functionsOf, raw, rawText } from "../../ir/binaryen-api.js";
import { readSegments } from "../../ir/tables.js";
import { type Node, readTree } from "../../ir/tree.js";
import { staticStringAddress } from "../adapter/compiler-state.js";
import { GENERATED_CALL } from "../adapter/names.js";
import type { Emitter } from "../base/emitter.js";
import { isStandardSource } from "../adapter/library.js";

/** A call or a trap. */
interface Site {
  readonly node: Node;
  readonly within: string;
  /** Of a direct call. */
  readonly target?: string;
  readonly isInEbb: boolean;
  /** The program's own code around it, in the same function. */
  readonly place?: Range;
}

const MAY_FAIL = new Set(["Call", "CallIndirect", "Unreachable"]);

const isOwnCode = ({ source }: Range): boolean => !isStandardSource(source.internalPath);

/** A function with no `instance` is one that the build has generated. */
function sitesOf(name: string, body: Node, instance: Instance | undefined): Site[] {
  const sites: Site[] = [];
  /** Returns the first place in the program among the node and its operands. */
  const visit = (node: Node, isOuterInEbb: boolean, outer: Range | undefined): Range | undefined => {
    const noted = instance?.debugLocations.get(node.expression);
    const range = noted?.source.isNative ? undefined : noted;
    const own = range && isOwnCode(range) ? range : undefined;
    const isInEbb = range ? isEbbFile(range.source.normalizedPath) : isOuterInEbb;
    let inner: Range | undefined;
    for (const child of node.children) {
      const found = visit(child, isInEbb, own ?? outer);
      inner ??= found;
    }
    // A call with no place has been put in that of another expression, whose operands it has kept.
    const place = own ?? (range || isInEbb ? outer : (inner ?? outer));
    const target = node.kind === "Call" ? rawText("CallGetTarget", node.expression) : undefined;
    const isGuard = !range && target !== undefined && GENERATED_CALL.test(target);
    if (MAY_FAIL.has(node.kind)) sites.push({ node, within: name, target, isInEbb: isInEbb || isGuard, place });
    return own ?? inner;
  };
  visit(body, !instance || isEbbFile(instance.declaration.range.source.normalizedPath), undefined);
  return sites;
}

/** Gives `abort` the place as its arguments. That also keeps the optimiser from merging it with its like. */
function abortAt({ compiler, module }: Emitter, { expression }: Node, { source, start }: Range): void {
  const file = staticStringAddress(compiler, source.normalizedPath);
  const line = source.lineAt(start);
  [file, line, source.columnAt()].forEach((value, index) =>
    raw("CallSetOperandAt", expression, 1 + index, module.i32(value)),
  );
}

/** For while static data can still grow. */
export function reserveFileNames({ compiler, program }: Emitter): void {
  if (!program.abortInstance?.is(CommonFlags.Compiled)) return;
  for (const { range, debugInfoIndex, normalizedPath } of program.sources) {
    if (debugInfoIndex >= 0 && !range.source.isNative && isOwnCode(range))
      staticStringAddress(compiler, normalizedPath);
  }
}

export function keepInlinedPlaces(emit: Emitter, module: binaryen.Module): void {
  const { program } = emit;
  const { willOptimize } = program.options;
  // The optimiser starts with this, and it decides which functions have a single caller.
  if (willOptimize) module.runPasses(["duplicate-function-elimination"]);
  const sites = functionsOf(module)
    .filter((info) => !info.module)
    .flatMap(({ name, body }) => {
      const instance = program.instancesByName.get(name) as Instance | undefined;
      return sitesOf(
        name,
        readTree(name, body, () => undefined),
        instance,
      );
    });
  const callers = new Map<string | undefined, Site[]>();
  for (const site of sites) {
    if (!callers.get(site.target)?.push(site)) callers.set(site.target, [site]);
  }
  const calledUnseen = new Set([
    ...exportsOf(module).map(({ value }) => value),
    ...readSegments(module).flatMap(({ functions }) => functions),
  ]);

  /** For each function, the one place in the program from which it is reached, if there is just one. */
  const solePlaces = new Map<string, Range | undefined>();
  const placeOf = ({ place, within }: Site): Range | undefined => {
    if (place || solePlaces.has(within)) return place ?? solePlaces.get(within);
    solePlaces.set(within, undefined);
    const places = new Set(calledUnseen.has(within) ? [] : callers.get(within)?.map(placeOf));
    if (places.size === 1) solePlaces.set(within, [...places][0]);
    return solePlaces.get(within);
  };

  const aborts = new Set(callers.get(program.abortInstance?.internalName ?? ""));
  for (const site of sites.filter(({ isInEbb }) => isInEbb)) {
    const place = willOptimize ? placeOf(site) : site.place;
    if (!place || place.source.debugInfoIndex < 0) continue;
    if (aborts.has(site) && site.node.children.length === 4) abortAt(emit, site.node, place);
    const { source, start } = place;
    const line = source.lineAt(start);
    module.setDebugLocation(
      module.getFunction(site.within),
      site.node.expression,
      source.debugInfoIndex,
      line,
      source.columnAt() - 1,
    );
  }
}
