// Gives each thread its own stack in memory, and makes an overflow an error. The stack that the module comes with
// would be shared by all threads, and usually lies on the collector's tables.
//
// A stack is a buffer in a root of its thread, so it never moves and is collected once the thread has gone.

import binaryen from "assemblyscript/binaryen";
import { SLOT_BYTES, STATIC_BASE, TYPE_RAW_BUFFER } from "../../assembly/layout/heap.js";
import { STACK_POINTER_EXPORT, START_EXPORT } from "../../abi/manifest.js";
import { type Expression, raw } from "../ir/binaryen-api.js";
import type { Routine } from "../ir/graph.js";
import { findMarkers, readProgram } from "../ir/program.js";
import { refuse } from "../ir/refusal.js";
import type { Declarations } from "./declarations.js";
import { refuseLowData } from "./low-data.js";
import { callMarker } from "./lower.js";
import type { StaticMemory } from "./memory.js";
import { type Candidate, findCandidate, findStackUse, type Push } from "./stack-pointer.js";

const [BOTTOM, BYTES] = ["~ebb/stack/bottom", "~ebb/stack/bytes"];
/** LLVM lets a function that calls nothing use this much below the stack pointer without moving it. */
const RED_ZONE_BYTES = 128;
/** More room than this is as likely zeroed data as stack, and a copy of it for the first thread could fill the heap. */
const SURELY_STACK_BYTES = 1 << 20;
const MOST_GUESSED_BYTES = 8 << 20;

/** Adds a type and a thread root to the declarations, if the module has a stack. */
export function giveThreadsStacks(module: binaryen.Module, memory: StaticMemory, declared: Declarations): void {
  const pointer = findCandidate(module);
  const routines = pointer ? readRoutines(module) : [];
  const use = pointer && findStackUse(routines, pointer);
  if (!use && declared.stackBytes !== undefined)
    refuse('declaration "stack"', "no global is a stack pointer; name it __stack_pointer and start it at a constant");
  if (!use) return;
  if (memory.dataEndBelow(Infinity) === 0) refuseLowData(routines, pointer.top);
  if (!use.hasFrames) return;

  for (const name of [BOTTOM, BYTES]) module.addGlobal(name, binaryen.i32, true, module.i32.const(0));
  for (const push of use.pushes) checkForRoom(module, pointer, push);
  const start = module.getFunction(START_EXPORT);
  const body = [chooseStack(module, pointer, memory, declared), binaryen.getFunctionInfo(start).body];
  raw("FunctionSetBody", start, module.block(null, body));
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
  const typeId = [...declared.types.keys()].reduce((next, id) => Math.max(next, id + 1), 0);
  declared.types.set(typeId, { flags: TYPE_RAW_BUFFER, references: [], leastBytes: 0 });
  const root = declared.threadRoots ?? 0;
  declared.threadRoots = root + 1;

  const buffer = callMarker(module, "alloc", [i32.const(RED_ZONE_BYTES + bytes), i32.const(typeId)]);
  const address = callMarker(module, "integer", [callMarker(module, "root_get", [i32.const(root)])]);
  const fresh = module.block(null, [
    callMarker(module, "root_set", [i32.const(root), buffer]),
    global.set(BOTTOM, i32.add(address, i32.const(RED_ZONE_BYTES))),
    global.set(BYTES, i32.const(bytes)),
    global.set(name, i32.add(global.get(BOTTOM, binaryen.i32), i32.const(bytes))),
  ]);
  if (declared.stackBytes !== undefined || room <= SURELY_STACK_BYTES || top > memory.end) return fresh;
  const bottom = Math.max(dataEnd, STATIC_BASE) + RED_ZONE_BYTES;
  const own = module.block(null, [global.set(BOTTOM, i32.const(bottom)), global.set(BYTES, i32.const(top - bottom))]);
  const isFirstThread = module.local.get(0, binaryen.i32);
  return module.if(isFirstThread, own, fresh);
}
