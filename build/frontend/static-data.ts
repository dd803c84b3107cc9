// The program's memory. It is imported, and static data goes in a passive segment: an active one
// would overwrite live memory each time a thread instantiates the module.

import { BinaryOp, TypeRef } from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";
import { GRANULE_BYTES, SLOT_BYTES, STATIC_BASE, TYPE_REFERENCE_ARRAY } from "../../assembly/layout/heap.js";
import { INIT_MEMORY_EXPORT, type TypeLayout } from "../../abi/manifest.js";
import { COLLECTOR_MODULE } from "../../abi/markers.js";
import {
  addressOfSegment,
  addStaticData,
  reserveStaticZeros,
  staticDataEnd,
  staticSegments,
} from "./adapter/compiler-state.js";
import { aroundMemoryDeclaration } from "./adapter/hook-points.js";
import { OWN_NAMES } from "./adapter/names.js";
import type { Emitter } from "./base/emitter.js";
import { classesOf, isArrayOfReferences } from "./base/layouts.js";

const MEMORY = "0";
const MEMORY_NAME = "memory";
const MAXIMUM_PAGES = 65536;
const SEGMENT = "static";
const WORD_BYTES = 4;

/** As in assembly/std/runtime/shape.ts. */
enum Shape {
  NoReferences,
  AllReferences,
  ReferenceFields,
  ArrayOfReferences,
}

function declareMemory(
  module: binaryen.Module,
  exportName: string | null,
  segments: (binaryen.MemorySegment & { name: string })[],
): void {
  module.setMemory(1, MAXIMUM_PAGES, exportName, segments, true, false, MEMORY);
  module.addMemoryImport(MEMORY, COLLECTOR_MODULE, MEMORY_NAME, true);
}

export class StaticData {
  /** At its end. */
  private zeroBytes = 0;

  constructor(private readonly emit: Emitter) {
    // asc would lay down active segments here.
    aroundMemoryDeclaration(emit.compiler, () => undefined);
  }

  get end(): number {
    return Math.ceil(staticDataEnd(this.emit.compiler) / GRANULE_BYTES) * GRANULE_BYTES;
  }

  importMemory(module: binaryen.Module): void {
    declareMemory(module, MEMORY_NAME, []);
  }

  /** Gives bodies to the library's functions that look something up by type id. */
  addTypeTables(layouts: TypeLayout[]): void {
    this.supplyLookUp(OWN_NAMES.shapeOf, () =>
      Uint8Array.from(classesOf(this.emit.program), (owner, id): Shape => {
        if (isArrayOfReferences(owner)) return Shape.ArrayOfReferences;
        if (layouts[id].flags & TYPE_REFERENCE_ARRAY) return Shape.AllReferences;
        return layouts[id].references.length > 0 ? Shape.ReferenceFields : Shape.NoReferences;
      }),
    );
    this.supplyLookUp(OWN_NAMES.referenceMapOf, () =>
      Uint32Array.from(layouts, ({ flags, references }) => {
        const words = Math.max(-1, ...references.map((offset) => offset / SLOT_BYTES)) + 1;
        // The map is read a word at a time.
        const map = new Uint8Array(WORD_BYTES + words + WORD_BYTES);
        new DataView(map.buffer).setInt32(0, flags & TYPE_REFERENCE_ARRAY ? -1 : words, true);
        for (const offset of references) map[WORD_BYTES + offset / SLOT_BYTES] = 1;
        return this.place(map);
      }),
    );
  }

  addGrowthSwitch(growsAhead: boolean): void {
    const { module } = this.emit;
    if (!module.getFunction(OWN_NAMES.growsAhead)) return;
    module.removeFunction(OWN_NAMES.growsAhead);
    module.addFunction(OWN_NAMES.growsAhead, TypeRef.None, TypeRef.I32, null, module.i32(Number(growsAhead)));
  }

  /** Comes last, because its zeros then take no room in the module. */
  addPageTable(): void {
    const { compiler, module } = this.emit;
    if (!module.getFunction(OWN_NAMES.writablePages)) return;
    const address = reserveStaticZeros(compiler, MAXIMUM_PAGES, WORD_BYTES);
    this.zeroBytes = this.end - address;
    module.removeFunction(OWN_NAMES.writablePages);
    module.addFunction(OWN_NAMES.writablePages, TypeRef.None, TypeRef.I32, null, module.i32(address));
  }

  private supplyLookUp(name: string, makeTable: () => Uint8Array | Uint32Array): void {
    const { module } = this.emit;
    if (!module.getFunction(name)) return;
    const table = makeTable();
    const offset = module.binary(
      BinaryOp.MulI32,
      module.local_get(0, TypeRef.I32),
      module.i32(table.BYTES_PER_ELEMENT),
    );
    const lookUp = module.load(
      table.BYTES_PER_ELEMENT,
      false,
      offset,
      TypeRef.I32,
      this.place(new Uint8Array(table.buffer)),
    );
    module.removeFunction(name);
    module.addFunction(name, TypeRef.I32, TypeRef.I32, null, lookUp);
  }

  private place(contents: Uint8Array): number {
    return addStaticData(this.emit.compiler, contents, WORD_BYTES);
  }

  /** Comes after the late pass, because the host calls this export before any thread exists to be entered. */
  addInitExport(module: binaryen.Module): void {
    const data = new Uint8Array(this.end - this.zeroBytes - STATIC_BASE);
    for (const segment of staticSegments(this.emit.compiler))
      data.set(segment.buffer, addressOfSegment(segment) - STATIC_BASE);
    declareMemory(module, null, [{ name: SEGMENT, data, passive: true, offset: 0 }]);
    const copy = module.memory.init(
      SEGMENT,
      module.i32.const(STATIC_BASE),
      module.i32.const(0),
      module.i32.const(data.length),
      MEMORY,
    );
    module.addFunction(INIT_MEMORY_EXPORT, TypeRef.None, TypeRef.None, [], copy);
    module.addFunctionExport(INIT_MEMORY_EXPORT, INIT_MEMORY_EXPORT);
  }
}
