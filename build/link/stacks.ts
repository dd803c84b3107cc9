// Gives each thread its own stack in memory, and makes an overflow an error. The stack that the module comes with
// would be shared by all threads, and usually lies on the collector's tables. Even the first thread leaves it,
// unless it may be huge, since nothing tells where it ends and zeroed data begins.

import binaryen from "assemblyscript/binaryen";
import { SLOT_BYTES, STATIC_BASE } from "../../assembly/layout/heap.js";
import { STACK_POINTER_EXPORT } from "../../abi/manifest.js";
import { type Expression, raw } from "../ir/binaryen-api.js";
import type { Routine } from "../ir/graph.js";
import { findMarkers, readProgram } from "../ir/program.js";
import { refuse } from "../ir/refusal.js";
import type { Declarations } from "./declarations.js";
import { refuseLowData } from "./low-data.js";
import { callMarker } from "./lower.js";
import type { StaticMemory } from "./memory.js";
import { type Candidate, findCandidate, findStackUse, type Push } from "./stack-pointer.js";
import { runFirst } from "./start.js";
import { newThreadBuffer } from "./thread-buffer.js";
import { type Base, copyThreadLocals } from "./thread-locals.js";

const [BOTTOM, BYTES] = ["~ebb/stack/bottom", "~ebb/stack/bytes"];
/** LLVM lets a function that calls nothing use this much below the stack pointer without moving it. */
const RED_ZONE_BYTES = 128;
/** The room below a stack may be mostly zeroed data. */
const MOST_GUESSED_BYTES = 8 << 20;

/** Thread-local variables are copied too. Each of the two adds a type and a thread root to the declarations. */
export function giveThreadsStacks(
  module: binaryen.Module,
  memory: StaticMemory,
  declared: Declarations,
  base: Base | undefined,
): void {
  const pointer = findCandidate(module);
  const routines = pointer || base ? readRoutines(module) : [];
  const use = pointer && findStackUse(routines, pointer);
  if (!use && declared.stackBytes !== undefined)
    refuse('declaration "stack"', "no global is a stack pointer; name it __stack_pointer and start it at a constant");
  if (use && memory.dataEndBelow(Infinity) === 0) refuseLowData(routines, pointer.top);
  const copying = base && copyThreadLocals(module, base, routines, memory, declared, Boolean(use));
  if (copying) runFirst(module, copying);
  if (!use?.hasFrames || !pointer) return;

  for (const name of [BOTTOM, BYTES]) module.addGlobal(name, binaryen.i32, true, module.i32.const(0));
  for (const push of use.pushes) checkForRoom(module, pointer, push);
  runFirst(module, chooseStack(module, pointer, memory, declared));
  module.addGlobalExport(pointer.name, STACK_POINTER_EXPORT);
}

function readRoutines(module: binaryen.Module): readonly Routine[] {
  module.runPasses(["dce"]);
  return readProgram(module, findMarkers(module)).routines;
}

/** A program that has switched to a stack of its own is left to look after it. */
function checkForRoom(module: binaryen.Module, pointer: Candidate, { routine, node }: Push): void {
  const { i32, local } = module;
  const lowered = raw("FunctionAddVar", routine.reference, binaryen.i32);
  const read = (name: string): Expression => module.global.get(name, binaryen.i32);
  const isOutside = (address: Expression): Expression => i32.gt_u(i32.sub(address, read(BOTTOM)), read(BYTES));
  const overflow = module.if(
    i32.eqz(isOutside(read(pointer.name))),
    callMarker(module, "stack_overflow", [read(BYTES)]),
  );
  const checked = [
    module.if(isOutside(local.tee(lowered, node.expression, binaryen.i32)), overflow),
    local.get(lowered, binaryen.i32),
  ];
  node.replace(module.block(null, checked, binaryen.i32));
}

/** A module does not record its stack's size, but it is at most the room between the top and the data below. */
function chooseStack(
  module: binaryen.Module,
  { name, top }: Candidate,
  memory: StaticMemory,
  declared: Declarations,
): Expression {
  const { i32, global } = module;
  const dataEnd = [...declared.sharedRoots].reduce(
    (end, slot) => (slot < top ? Math.max(end, slot + SLOT_BYTES) : end),
    memory.dataEndBelow(top),
  );
  const room = top - dataEnd;
  const bytes = Math.ceil((declared.stackBytes ?? Math.min(room, MOST_GUESSED_BYTES)) / 16) * 16;
  const buffer = newThreadBuffer(module, declared, RED_ZONE_BYTES + bytes);
  const fresh = module.block(null, [
    global.set(BOTTOM, i32.add(buffer, i32.const(RED_ZONE_BYTES))),
    global.set(BYTES, i32.const(bytes)),
    global.set(name, i32.add(global.get(BOTTOM, binaryen.i32), i32.const(bytes))),
  ]);
  if (declared.stackBytes !== undefined || room <= MOST_GUESSED_BYTES || top > memory.end) return fresh;
  // All the room may be stack, and a program that has always run on one thread may need it.
  const bottom = Math.max(dataEnd, STATIC_BASE) + RED_ZONE_BYTES;
  const own = module.block(null, [global.set(BOTTOM, i32.const(bottom)), global.set(BYTES, i32.const(top - bottom))]);
  const isFirstThread = module.local.get(0, binaryen.i32);
  return module.if(isFirstThread, own, fresh);
}
