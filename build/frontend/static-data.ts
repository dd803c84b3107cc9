// The program's memory. It is imported, and static data goes in a passive segment: an active one
// would overwrite live memory each time a thread instantiates the module.

import { TypeRef } from "assemblyscript";
import type binaryen from "binaryen";
import { GRANULE_BYTES, STATIC_BASE, TYPE_REFERENCE_ARRAY } from "../../assembly/layout/heap.js";
import { INIT_MEMORY_EXPORT, type TypeLayout } from "../../host/manifest.js";
import { COLLECTOR_MODULE } from "../abi.js";
import type { Emitter } from "./emitter.js";
import { intercept, lowWord } from "./internals.js";
import { classesOf, isArrayOfReferences } from "./layouts.js";

const MEMORY = "0";
const MEMORY_NAME = "memory";
const MAXIMUM_PAGES = 65536;
const SEGMENT = "static";
const SHAPE_FUNCTION = "~lib/ebb/shape/shapeOf";

/** As in assembly/std/shape.ts. */
enum Shape { NoReferences, AllReferences, ReferenceFields, ArrayOfReferences }

function declareMemory(module: binaryen.Module, exportName: string | null, segments: (binaryen.MemorySegment & { name: string })[]): void {
  module.setMemory(1, MAXIMUM_PAGES, exportName, segments, true, false, MEMORY);
  module.addMemoryImport(MEMORY, COLLECTOR_MODULE, MEMORY_NAME, true);
}

export class StaticData {
  constructor(private readonly emit: Emitter) {
    // asc would lay down active segments here.
    intercept(emit.compiler, "initDefaultMemory", () => undefined);
  }

  get end(): number {
    return Math.ceil(lowWord(this.emit.compiler.memoryOffset) / GRANULE_BYTES) * GRANULE_BYTES;
  }

  importMemory(module: binaryen.Module): void {
    declareMemory(module, MEMORY_NAME, []);
  }

  /** Gives `shapeOf` its body and its table, if the program uses it. */
  addShapeTable(layouts: TypeLayout[]): void {
    const { compiler, module, program } = this.emit;
    if (!module.getFunction(SHAPE_FUNCTION)) return;
    const shapes = classesOf(program).map((owner, id): Shape => {
      if (isArrayOfReferences(owner)) return Shape.ArrayOfReferences;
      if (layouts[id].flags & TYPE_REFERENCE_ARRAY) return Shape.AllReferences;
      return layouts[id].references.length > 0 ? Shape.ReferenceFields : Shape.NoReferences;
    });
    const table = lowWord(compiler.addAlignedMemorySegment(Uint8Array.from(shapes), 1).offset);
    const lookUp = module.load(1, false, module.local_get(0, TypeRef.I32), TypeRef.I32, table);
    module.removeFunction(SHAPE_FUNCTION);
    module.addFunction(SHAPE_FUNCTION, TypeRef.I32, TypeRef.I32, null, lookUp);
  }

  /** Comes after the late pass, because the host calls this export before any thread exists to be entered. */
  addInitExport(module: binaryen.Module): void {
    const data = new Uint8Array(this.end - STATIC_BASE);
    for (const { buffer, offset } of this.emit.compiler.memorySegments) data.set(buffer, lowWord(offset) - STATIC_BASE);
    declareMemory(module, null, [{ name: SEGMENT, data, passive: true, offset: 0 }]);
    const copy = module.memory.init(SEGMENT, module.i32.const(STATIC_BASE), module.i32.const(0), module.i32.const(data.length), MEMORY);
    module.addFunction(INIT_MEMORY_EXPORT, TypeRef.None, TypeRef.None, [], copy);
    module.addFunctionExport(INIT_MEMORY_EXPORT, INIT_MEMORY_EXPORT);
  }
}
