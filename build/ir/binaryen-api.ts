// Binaryen's C interface, which reads and edits any expression in place without building objects.

import binaryen from "assemblyscript/binaryen";

export type Expression = binaryen.ExpressionRef;

const exported = binaryen as unknown as Record<string, CFunction>;
const decoder = new TextDecoder();

export type CFunction = (...args: number[]) => number;

/** The C function `Binaryen<name>`, for a caller that cannot afford to look it up each time. */
export function rawFunction(name: string): CFunction {
  return exported[`_Binaryen${name}`];
}

/** Calls the C function `Binaryen<name>`. */
export function raw(name: string, ...args: number[]): number {
  return rawFunction(name)(...args);
}

/** Binaryen interns its names and never frees one, so an address always reads the same. */
const namesAt = new Map<number, string>([[0, ""]]);

/** Calls a C function that returns a name. A null pointer reads as "". */
export function rawText(name: string, ...args: number[]): string {
  const start = raw(name, ...args);
  if (!namesAt.has(start)) {
    const bytes: number[] = [];
    for (let at = start, byte; (byte = exported.__i32_load8_u(at)); at++) bytes.push(byte);
    namesAt.set(start, decoder.decode(Uint8Array.from(bytes)));
  }
  return namesAt.get(start)!;
}

/** Calls a C function whose last parameter is a string. */
export function rawWithText(name: string, args: number[], text: string): void {
  const bytes = new TextEncoder().encode(`${text}\0`);
  const pointer = exported._malloc(bytes.length);
  bytes.forEach((byte, i) => exported.__i32_store8(pointer + i, byte));
  raw(name, ...args, pointer);
  exported._free(pointer);
}

/** Gives a call another target and other operands. It stays the same node, so it keeps its source location. */
export function redirectCall(call: Expression, target: string, operands: Expression[]): Expression {
  for (let i = raw("CallGetNumOperands", call); i > 0; i--) raw("CallRemoveOperandAt", call, i - 1);
  for (const operand of operands) raw("CallAppendOperand", call, operand);
  rawWithText("CallSetTarget", [call], target);
  return call;
}

export function functionsOf(module: binaryen.Module): binaryen.FunctionInfo[] {
  return Array.from({ length: module.getNumFunctions() }, (_, i) =>
    binaryen.getFunctionInfo(module.getFunctionByIndex(i)),
  );
}

export function exportsOf(module: binaryen.Module): binaryen.ExportInfo[] {
  return Array.from({ length: module.getNumExports() }, (_, i) => binaryen.getExportInfo(module.getExportByIndex(i)));
}
