// Binaryen's C interface, which reads and edits any expression in place without building objects.

import binaryen from "binaryen";

export type Expression = binaryen.ExpressionRef;

const exported = binaryen as unknown as Record<string, (...args: number[]) => number>;
const decoder = new TextDecoder();

/** Calls the C function `Binaryen<name>`. */
export function raw(name: string, ...args: number[]): number {
  return exported[`_Binaryen${name}`](...args);
}

/** Calls a C function that returns a string. A null pointer reads as "". */
export function rawText(name: string, ...args: number[]): string {
  const bytes: number[] = [];
  const start = raw(name, ...args);
  for (let at = start, byte; start && (byte = exported.__i32_load8_u(at)); at++) bytes.push(byte);
  return decoder.decode(Uint8Array.from(bytes));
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
  return Array.from({ length: module.getNumFunctions() }, (_, i) => binaryen.getFunctionInfo(module.getFunctionByIndex(i)));
}

export function exportsOf(module: binaryen.Module): binaryen.ExportInfo[] {
  return Array.from({ length: module.getNumExports() }, (_, i) => binaryen.getExportInfo(module.getExportByIndex(i)));
}
