// What hooks may use of the compiler itself, and the operations that reach into its bookkeeping.

import type {
  Class,
  Compiler,
  ExpressionRef,
  Flow,
  Function as Instance,
  MemorySegment,
  Property,
} from "assemblyscript";
import { assume } from "./assumptions.js";

const OFFERED = [
  ...(["program", "module", "options", "currentType", "error", "warning", "warningRelated"] as const),
  ...(["compileExpression", "compileFunction", "makeRuntimeNonNullCheck", "makeToString", "makeZero"] as const),
  ...(["ensureStaticString", "addDebugLocation"] as const),
];
const HIDDEN = [
  ...(["currentFlow", "currentBody", "inlineStack", "functionTable"] as const),
  ...(["memoryOffset", "memorySegments", "addAlignedMemorySegment", "ensureStaticStringPtr"] as const),
];

export type CodeGenerator = Pick<Compiler, (typeof OFFERED)[number]> & { readonly currentFlow: Flow };

const inside = (compiler: CodeGenerator): Pick<Compiler, (typeof HIDDEN)[number]> => compiler as Compiler;

export function checkCompilerState(compiler: Compiler): void {
  for (const name of [...OFFERED, ...HIDDEN]) assume(name in compiler, `Compiler has a member ${name}`);
  assume("low" in Object(compiler.memoryOffset), "a 64-bit integer has its low half in `low`");
}

/** asc's 64-bit integers are `Long` objects. Every address here fits in the low half. */
function lowWord(value: unknown): number {
  return (value as { low: number }).low >>> 0;
}

export const addressOfSegment = ({ offset }: MemorySegment): number => lowWord(offset);
export const staticSegments = (compiler: CodeGenerator): readonly MemorySegment[] => inside(compiler).memorySegments;
export const staticDataEnd = (compiler: CodeGenerator): number => lowWord(inside(compiler).memoryOffset);

/** Returns its address. */
export function addStaticData(compiler: CodeGenerator, contents: Uint8Array, alignment: number): number {
  return addressOfSegment(inside(compiler).addAlignedMemorySegment(contents, alignment));
}

/** Takes the addresses, but stores no bytes in the module. */
export function reserveStaticZeros(compiler: CodeGenerator, bytes: number, alignment: number): number {
  const address = addStaticData(compiler, new Uint8Array(bytes), alignment);
  inside(compiler).memorySegments.pop();
  return address;
}

/** Frees its addresses too. */
export function removeLastSegment(compiler: CodeGenerator): void {
  const state = inside(compiler);
  state.memoryOffset = state.memorySegments.pop()!.offset;
}

/** Adds the string if it is not there yet. */
export function staticStringAddress(compiler: CodeGenerator, text: string): number {
  return lowWord(inside(compiler).ensureStaticStringPtr(text));
}

interface AddedSegment {
  readonly segment: MemorySegment;
  readonly alignment: number;
}

/** What asc gives a segment if nothing else is asked for. */
const DEFAULT_ALIGNMENT = 16;

/** Also returns the last segment that `compile` has added to static data. */
export function watchingSegments(
  compiler: CodeGenerator,
  compile: () => ExpressionRef,
): [code: ExpressionRef, last: AddedSegment | undefined] {
  const state = inside(compiler);
  const addSegment = state.addAlignedMemorySegment;
  let last: AddedSegment | undefined;
  state.addAlignedMemorySegment = (contents: Uint8Array, alignment: number = DEFAULT_ALIGNMENT): MemorySegment => {
    last = { segment: addSegment.call(compiler, contents, alignment), alignment };
    return last.segment;
  };
  const code = compile();
  state.addAlignedMemorySegment = addSegment;
  return [code, last];
}

/** The program's functions that are used as values, in the order of their slots. */
export const tableFunctions = (compiler: CodeGenerator): Instance[] => inside(compiler).functionTable;

/** The list to which asc is adding top-level code. */
export const topLevelCode = (compiler: CodeGenerator): readonly ExpressionRef[] => inside(compiler).currentBody;

/** Makes the locals that `compile` asks for belong to `owner`, rather than to the function being compiled. */
export function withinFunction<Result>(compiler: CodeGenerator, owner: Instance, compile: () => Result): Result {
  const outer = compiler.currentFlow;
  inside(compiler).currentFlow = owner.flow;
  const result = compile();
  inside(compiler).currentFlow = outer;
  return result;
}

/** Hides the inline functions that are being expanded, since asc would take another use of one for recursion. */
export function outsideInlining<Result>(compiler: CodeGenerator, compile: () => Result): Result {
  const { inlineStack } = inside(compiler);
  const expanding = inlineStack.splice(0);
  const result = compile();
  inlineStack.push(...expanding);
  return result;
}

/** The fields of a class, inherited ones included. */
export function fieldsOf(owner: Class): Property[] {
  const members = [...(owner.members?.values() ?? [])] as { instance?: Property | null }[];
  const own = members.flatMap(({ instance }) => (instance?.isField ? [instance] : []));
  return owner.base ? [...new Set([...own, ...fieldsOf(owner.base)])] : own;
}
