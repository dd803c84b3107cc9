// Reports what the late pass refuses as an ordinary diagnostic, at the function that it names, or
// where the program uses that function if it is the library's.

import { DiagnosticCode, type Node, type Program, type Range } from "assemblyscript";
import type { ExpandError } from "../../expand/index.js";
import { FILE_START_PREFIX } from "../adapter/names.js";
import { isStandard } from "../base/emitter.js";
import type { UserPlaces } from "./user-places.js";

function rangeOf(program: Program, places: UserPlaces, name: string): Range | undefined {
  const source = name.startsWith(FILE_START_PREFIX)
    ? program.filesByName.get(name.slice(FILE_START_PREFIX.length))?.source
    : undefined;
  if (source) return isStandard(source) ? undefined : source.statements[0]?.range;
  const instance = program.instancesByName.get(name);
  if (!instance || !("identifierNode" in instance)) return undefined;
  const { identifierNode } = instance as { identifierNode: Node };
  const isOwn = !isStandard(identifierNode) && !identifierNode.range.source.isNative;
  return isOwn ? identifierNode.range : places.firstUseOf(name);
}

export function reportRefusal(program: Program, places: UserPlaces, { place, message }: ExpandError): void {
  // Stubs add a suffix to a function's name, and the optimiser's copies a suffix or a prefix.
  const names = [place, place.replace(/[@$][^/]*$/, ""), place.replace(/^byn[^/~]*\$/, "")];
  const range = names.map((name) => rangeOf(program, places, name)).find(Boolean) ?? places.programStart;
  program.error(DiagnosticCode.Transform_0_1, range ?? null, "ebb", message);
}
