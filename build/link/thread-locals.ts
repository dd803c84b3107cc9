// Gives each thread its own copy of the thread-local variables of C, C++ and the like. LLVM reaches each by adding a
// constant to one global, and wasm-ld puts their first values in the first data segment.

import binaryen from "assemblyscript/binaryen";
import { accessesOf } from "../ir/accesses.js";
import { type Expression, exportsOf, raw, rawText } from "../ir/binaryen-api.js";
import type { Routine, Value } from "../ir/graph.js";
import { refuse } from "../ir/refusal.js";
import type { Declarations } from "./declarations.js";
import type { StaticMemory } from "./memory.js";
import { accesses, findCandidate, globalsOf, LOWEST_ADDRESS } from "./stack-pointer.js";
import { newThreadBuffer } from "./thread-buffer.js";

const USUAL_NAME = "__tls_base";
/** A function of ebb.h: a `nop`, and a reading of the global. */
const PROBE_EXPORT = "ebb.tls_base";
const FIRST_VALUES = "~ebb/thread-locals";
/** A module does not record what its variables need. */
const ALIGNMENT = 4096;

type Global = binaryen.GlobalInfo & { readonly isNamed: boolean; readonly wasOptimised?: boolean };
/** With a shared memory the global starts at 0, so once it is folded any variables lie at the lowest addresses. */
export type Base = Global | "folded";

/** An optimiser folds the global into its uses, or splits the segment, and then nothing shows which data is meant. */
const refuseOptimised = (): never =>
  refuse(
    "thread-local variables",
    "cannot be found once wasm-opt has run; give Clang --no-wasm-opt, or compile with -c and link with no -O",
  );

/** Removes the header's probe, and says which global it reads. */
function takeProbe(module: binaryen.Module): { name?: string; wasOptimised: boolean } | undefined {
  const probe = exportsOf(module).find(({ name }) => name === PROBE_EXPORT);
  if (probe?.kind !== binaryen.ExternalFunction) return undefined;
  const { body } = binaryen.getFunctionInfo(module.getFunction(probe.value));
  if (!body) return undefined;
  const is = (node: Expression, id: number): boolean => binaryen.getExpressionId(node) === id;
  const count = is(body, binaryen.BlockId) ? raw("BlockGetNumChildren", body) : 0;
  const value = count ? raw("BlockGetChildAt", body, count - 1) : body;
  if (is(value, binaryen.ConstId) && raw("ConstGetValueI32", value)) refuseOptimised();
  const name = is(value, binaryen.GlobalGetId) ? rawText("GlobalGetGetName", value) : undefined;
  module.removeExport(PROBE_EXPORT);
  // Its reading is no use of a variable. One that is a constant may have been merged with a function of the program.
  if (name) raw("FunctionSetBody", module.getFunction(probe.value), module.unreachable());
  return { name, wasOptimised: !count };
}

/** The global that the probe reads, or that with the usual name, or else the second, which is where wasm-ld puts it. */
function findBaseCandidate(module: binaryen.Module, memory: StaticMemory): Base | undefined {
  const globals = globalsOf(module).filter(({ module: from, type }) => !from && type === binaryen.i32);
  const exported = exportsOf(module).filter(({ kind }) => kind === binaryen.ExternalGlobal);
  const probe = takeProbe(module);
  if (probe?.wasOptimised && !probe.name) return memory.wasShared ? "folded" : undefined;
  const usualName = probe?.name ?? exported.find(({ name }) => name === USUAL_NAME)?.value ?? USUAL_NAME;
  const named = globals.find(({ name }) => name === usualName);
  const { firstSegment } = memory;
  if (!firstSegment || (named && /^\.(ro)?data|^\.bss/.test(firstSegment.name))) return undefined;
  if (named) return { ...named, isNamed: true, wasOptimised: probe?.wasOptimised };

  const [first, second] = globals;
  if (!second || first.name !== findCandidate(module)?.name || exported.some(({ value }) => value === second.name))
    return undefined;
  const start = binaryen.getExpressionId(second.init) === binaryen.ConstId ? raw("ConstGetValueI32", second.init) : NaN;
  // Binaryen numbers the globals that have no name.
  const isStripped = /^(global\$)?\d+$/.test(second.name);
  const fits = memory.wasShared
    ? second.mutable && start === 0 && firstSegment.address === undefined
    : !second.mutable && start === firstSegment.address;
  return isStripped && fits ? { ...second, isNamed: false } : undefined;
}

/** Makes the global mutable, so that the lowering of the markers does not put its value in its place. */
export function reserveBase(module: binaryen.Module, memory: StaticMemory): Base | undefined {
  const base = findBaseCandidate(module, memory);
  if (!base || base === "folded" || base.mutable) return base;
  module.removeGlobal(base.name);
  module.addGlobal(base.name, binaryen.i32, true, base.init);
  return base;
}

const accessesLowestAddresses = (value: Value): boolean =>
  accessesOf(value).some(({ pointer, offset }) => {
    const { constant } = value.operands[pointer];
    return constant !== undefined && (constant >>> 0) + offset < LOWEST_ADDRESS;
  });

/** The code that a thread runs first, unless the global turns out to be something else. */
export function copyThreadLocals(
  module: binaryen.Module,
  base: Base,
  routines: readonly Routine[],
  memory: StaticMemory,
  declared: Declarations,
  hasStack: boolean,
): Expression | undefined {
  const instructions = routines.flatMap((routine) => routine.instructions());
  if (base === "folded") return instructions.some(accessesLowestAddresses) ? refuseOptimised() : undefined;
  const { name, isNamed, wasOptimised, init, mutable } = base;
  const readings = instructions.filter((value) => accesses(value, "GlobalGet", name));
  const uses = readings.flatMap(({ users }) => users);
  const offsets = uses.map(({ operation, operands }) =>
    operation === "add" ? (operands[1].constant ?? operands[0].constant) : undefined,
  );
  const isComputed = ({ operands: [{ operation }] }: Value): boolean => !["constant", "param"].includes(operation);
  const isOther =
    offsets.includes(undefined) ||
    instructions.some((value) => accesses(value, "GlobalSet", name) && isComputed(value));
  if (uses.length === 0 || (!isNamed && (isOther || !hasStack))) {
    if (!mutable) for (const { node } of readings) node!.replace(raw("ExpressionCopy", init, module.ptr));
    return undefined;
  }
  if (wasOptimised) refuseOptimised();

  const { i32, global } = module;
  const { data, address = 0 } = memory.firstSegment!;
  // With a memory that is not shared, some releases of wasm-ld make each constant a whole address.
  const isAbsolute = !mutable && (!raw("ConstGetValueI32", init) || offsets.some((offset = 0) => offset > data.length));
  const buffer = newThreadBuffer(module, declared, data.length + ALIGNMENT);
  const copy = (): Expression => global.get(name, binaryen.i32);
  return module.block(null, [
    global.set(name, i32.and(i32.add(buffer, i32.const(ALIGNMENT - 1)), i32.const(-ALIGNMENT))),
    memory.copyOf(FIRST_VALUES, data, copy()),
    global.set(name, i32.sub(copy(), i32.const(isAbsolute ? address : 0))),
  ]);
}
