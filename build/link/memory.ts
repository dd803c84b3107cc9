// Swaps the module's own memory for the heap's. Active data segments become passive, since an active
// one would overwrite live memory each time a thread instantiates the module.

import binaryen from "assemblyscript/binaryen";
import { PAGE_BYTES, STATIC_BASE } from "../../assembly/layout/heap.js";
import { INIT_MEMORY_EXPORT } from "../../abi/manifest.js";
import { COLLECTOR_MODULE } from "../../abi/markers.js";
import { type Expression, exportsOf, raw } from "../ir/binaryen-api.js";
import { refuse } from "../ir/refusal.js";
import { describeStaticArea } from "./declarations.js";

interface Segment {
  readonly name: string;
  readonly data: Uint8Array;
  /** Absent for a passive segment. */
  readonly address?: number;
}

/** Binaryen's declarations lack this method. */
interface SegmentReader {
  getDataSegmentInfo(segment: binaryen.DataSegmentRef): { name: string; offset: number | null; data: ArrayBuffer };
}

const MAXIMUM_PAGES = 65536;
const MOST_STATIC_PAGES = 16384;
/** Code that only calls markers touches no memory yet, and the optimiser would remove it. */
const KEEPING_EXPORT = "__ebb_memory";

export class StaticMemory {
  /** The first address after the static data. */
  readonly end: number;
  readonly wasShared: boolean;
  /** As the module came with it. */
  readonly firstSegment?: Segment;
  private readonly name: string;
  private readonly active: Segment[];

  constructor(private readonly module: binaryen.Module) {
    if (!module.hasMemory()) module.setMemory(0, MAXIMUM_PAGES);
    this.name = soleMemoryName(module);
    const { initial, is64, shared } = module.getMemoryInfo(this.name);
    this.wasShared = shared;
    if (is64) refuse("memory", "must have 32-bit addresses");
    if (initial > MOST_STATIC_PAGES)
      refuse("memory", `its initial size is the static data's, and can be at most ${MOST_STATIC_PAGES} pages`);
    this.end = Math.max(initial * PAGE_BYTES, STATIC_BASE);

    const segments = this.segments();
    this.firstSegment = segments[0];
    this.active = segments.filter(({ address, data }) => address !== undefined && data.length > 0);
    for (const { name, address = 0, data } of this.active) {
      if (address < STATIC_BASE || address + data.length > this.end)
        refuse(`data segment ${name}`, `must lie in ${describeStaticArea(this.end, address)}`);
    }
    // Code may name an active segment too, and finds it empty.
    this.importMemory(
      segments.map((segment) =>
        segment.address === undefined ? segment : { name: segment.name, data: new Uint8Array() },
      ),
    );
    module.addMemoryExport(this.name, KEEPING_EXPORT);
  }

  /** Where the last data segment that starts below the address ends, or 0. */
  dataEndBelow(limit: number): number {
    return this.active.reduce(
      (end, { address = 0, data }) => (address < limit ? Math.max(end, address + data.length) : end),
      0,
    );
  }

  /** Adds a passive segment, and returns the code that copies it to the address. */
  copyOf(name: string, data: Uint8Array, address: Expression): Expression {
    const { i32, memory } = this.module;
    this.importMemory([...this.segments(), { name, data }]);
    return memory.init(name, address, i32.const(0), i32.const(data.length), this.name);
  }

  /** Comes after the late pass, because the host calls this export before any thread exists to be entered. */
  addInitExport(): void {
    const { module } = this;
    const { i32 } = module;
    module.removeExport(KEEPING_EXPORT);
    const placed = this.active.map((segment, index) => ({ ...segment, name: `~ebb/static/${index}` }));
    this.importMemory([...this.segments(), ...placed]);
    const copies = placed.map(({ name, address = 0, data }) =>
      module.memory.init(name, i32.const(address), i32.const(0), i32.const(data.length), this.name),
    );
    module.addFunction(INIT_MEMORY_EXPORT, binaryen.none, binaryen.none, [], module.block(null, copies));
    module.addFunctionExport(INIT_MEMORY_EXPORT, INIT_MEMORY_EXPORT);
  }

  private importMemory(segments: Segment[]): void {
    const passive = segments.map(({ name, data }) => ({ name, data, passive: true, offset: 0 }));
    this.module.setMemory(1, MAXIMUM_PAGES, null, passive, true, false, this.name);
    this.module.addMemoryImport(this.name, COLLECTOR_MODULE, "memory", true);
  }

  private segments(): Segment[] {
    const { module } = this;
    return Array.from({ length: raw("GetNumDataSegments", module.ptr) }, (_, index): Segment => {
      const { name, offset, data } = readSegment(module, index);
      return { name, data: new Uint8Array(data), address: offset === null ? undefined : offset >>> 0 };
    });
  }
}

/** The value of an exported global that is a constant, as wasm-ld exports a variable's address. */
export function exportedConstant(module: binaryen.Module, exportName: string): number | undefined {
  const found = exportsOf(module).find(({ name, kind }) => name === exportName && kind === binaryen.ExternalGlobal);
  if (!found) return undefined;
  const { mutable, type, init } = binaryen.getGlobalInfo(module.getGlobal(found.value));
  const isConstant = !mutable && type === binaryen.i32 && init && binaryen.getExpressionId(init) === binaryen.ConstId;
  return isConstant ? raw("ConstGetValueI32", init) >>> 0 : undefined;
}

function readSegment(module: binaryen.Module, index: number): ReturnType<SegmentReader["getDataSegmentInfo"]> {
  try {
    return (module as unknown as SegmentReader).getDataSegmentInfo(module.getDataSegmentByIndex(index));
  } catch {
    return refuse(`data segment ${index}`, "its address must be a constant");
  }
}

/** Binaryen has no call that lists memories, but it fills in the name in an instruction that leaves it out. */
function soleMemoryName(module: binaryen.Module): string {
  try {
    module.getMemoryInfo();
  } catch {
    refuse("memory", "the module must have only one");
  }
  const [, quoted, plain] = /\$(?:"(.*)"|(\S+))\)/.exec(binaryen.emitText(module.memory.size())) ?? [];
  return plain ?? quoted;
}
