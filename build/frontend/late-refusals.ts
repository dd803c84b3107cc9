// Reports what the late pass refuses as an ordinary diagnostic, at the function that it names.

import { DiagnosticCode, type Program, type Range } from "assemblyscript";
import type { ExpandError } from "../expand/index.js";

/** asc's name for the function that runs one file's top-level code, or that of all files. */
const TOP_LEVEL = /^(?:~start$|__ebb_start$|start:)/;

function rangeOf(program: Program, name: string): Range | undefined {
  // Stubs and the optimiser's copies add a suffix to the name.
  const instance = program.instancesByName.get(name) ?? program.instancesByName.get(name.replace(/[@$].*$/, ""));
  if (instance && "identifierNode" in instance && !TOP_LEVEL.test(name)) return (instance.identifierNode as { range: Range }).range;
  if (!TOP_LEVEL.test(name)) return undefined;
  const file = program.filesByName.get(name.slice("start:".length))?.source ?? program.sources.find((source) => !source.isLibrary);
  return file?.statements[0]?.range;
}

export function reportRefusal(program: Program, { message }: ExpandError): void {
  const [place] = message.split(": ");
  program.error(DiagnosticCode.Transform_0_1, rangeOf(program, place) ?? null, "ebb", message);
}
