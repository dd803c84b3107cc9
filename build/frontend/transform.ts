// The asc transform that turns an ordinary AssemblyScript program into one for Ebb's heap:
//
// 1. After parsing, it fixes the compiler's options and swaps in Ebb's runtime and containers.
// 2. While asc generates code, the files in hooks/ put markers where references are allocated,
//    loaded and stored, and move module-level state to where threads do not share it.
// 3. After compiling, it optimises, has the late pass expand the markers, and adds the static
//    data, the manifest and the line table.

import { Feature, Program, Runtime } from "assemblyscript";
import type { Options, Parser } from "assemblyscript";
import type binaryen from "binaryen";
import { ABI_VERSION, STATIC_BASE } from "../../assembly/layout/heap.js";
import { LINES_SECTION, MANIFEST_SECTION, type Manifest } from "../../host/manifest.js";
import { ExpandError, expandMarkers } from "../expand/index.js";
import { BoundaryRecorder, referenceParams, referenceResults } from "./boundary.js";
import { Emitter } from "./emitter.js";
import { markAddresses } from "./hooks/addresses.js";
import { markFieldAccesses } from "./hooks/fields.js";
import { ModuleState } from "./hooks/globals.js";
import { buildLiteralsOnHeap } from "./hooks/literals.js";
import { markRawAccesses } from "./hooks/raw-access.js";
import { refuseUnsafeConstructs } from "./hooks/refusals.js";
import { ThreadScratch } from "./hooks/scratch.js";
import { beforeCompiling, intercept, type OpenCompiler } from "./internals.js";
import { layoutsOf } from "./layouts.js";
import { installLibrary } from "./library.js";
import { buildLineTable } from "./line-table.js";
import { StaticData } from "./static-data.js";
import { usageError } from "./usage-error.js";

const SUPPORTED_COMPILER = "0.28";

function checkCompiler(program: Program): void {
  const version = `${program.options.bundleMajorVersion}.${program.options.bundleMinorVersion}`;
  if (version !== SUPPORTED_COMPILER) throw usageError(`Ebb needs AssemblyScript ${SUPPORTED_COMPILER}, but this is ${version}.`);
  if (!(program instanceof Program)) {
    throw usageError("Two copies of AssemblyScript are installed, and Ebb has loaded the other one. Run `npm dedupe`.");
  }
}

function configure(options: Options): void {
  if (options.memoryBase || options.lowMemoryLimit) {
    throw usageError("The collector lays out the memory. Remove --memoryBase and --lowMemoryLimit, and reserve space with memory.data(size).");
  }
  // The standard library then counts on new objects being zero.
  options.runtime = Runtime.Incremental;
  options.stackSize = 0;
  options.memoryBase = STATIC_BASE;
  options.sharedMemory = true;
  options.exportStart = null;
  // For the line table. asc writes a map only if its own options ask for one.
  options.sourceMap = true;
  options.setFeature(Feature.Threads | Feature.BulkMemory | Feature.Simd | Feature.SignExtension);
}

/** One program's hooks, and what they collect for the manifest. */
class Compilation {
  private readonly emit: Emitter;
  private readonly state: ModuleState;
  private readonly scratch: ThreadScratch;
  private readonly staticData: StaticData;
  private readonly boundary: BoundaryRecorder;

  constructor(compiler: OpenCompiler) {
    const emit = (this.emit = new Emitter(compiler));
    markFieldAccesses(emit);
    markRawAccesses(emit);
    buildLiteralsOnHeap(emit);
    this.state = new ModuleState(emit);
    this.scratch = new ThreadScratch(emit);
    markAddresses(emit);
    refuseUnsafeConstructs(emit);
    this.staticData = new StaticData(emit);
    this.boundary = new BoundaryRecorder(emit);
  }

  finish(module: binaryen.Module): void {
    const { program } = this.emit;
    const boundary = this.boundary.describe();
    const types = layoutsOf(program);
    this.staticData.importMemory(module);
    this.staticData.addShapeTable(types);
    this.state.addStartExport();
    this.optimise();
    expandMarkers(module, {
      types,
      staticEnd: this.staticData.end,
      referenceResults: referenceResults(boundary),
      referenceParams: referenceParams(boundary),
      optimize: program.options.willOptimize,
    });
    this.staticData.addInitExport(module);

    const manifest: Manifest = {
      abi: ABI_VERSION,
      staticEnd: this.staticData.end,
      types,
      threadRoots: this.state.threadRoots,
      threadDataBytes: this.scratch.bytes,
      sharedRoots: this.state.sharedRoots,
      boundary,
    };
    module.addCustomSection(MANIFEST_SECTION, new TextEncoder().encode(JSON.stringify(manifest)));
    this.freeze();
    module.addCustomSection(LINES_SECTION, buildLineTable(module));
  }

  private optimise(): void {
    const { module, options } = this.emit.program;
    // Page 0 is empty, so small constants may be folded into the offsets of loads and stores.
    module.setLowMemoryUnused(options.optimizeLevelHint >= 2);
    module.optimize(options.optimizeLevelHint, options.shrinkLevelHint, options.debugInfo);
  }

  /** asc optimises after its transforms. That could reorder barriers, and would move code under the line table. */
  private freeze(): void {
    const { module, options } = this.emit.program;
    // Binaryen's settings are global, and another build may change them before asc writes this one.
    const restoreOutputSettings = (): void => {
      module.setDebugInfo(options.debugInfo);
      module.setOptimizeLevel(options.optimizeLevelHint);
      module.setShrinkLevel(options.shrinkLevelHint);
      module.setGenerateStackIR(options.willOptimize);
      module.setOptimizeStackIR(options.willOptimize);
    };
    restoreOutputSettings();
    intercept(module, "optimize", restoreOutputSettings);
  }
}

export default class EbbTransform {
  /** asc puts `program` on the prototype, where a build that starts meanwhile replaces it. */
  private readonly program: Program = (Object.getPrototypeOf(this) as { program: Program }).program;
  private compilation: Compilation | undefined;

  afterParse(parser: Parser): void {
    const { program } = this;
    checkCompiler(program);
    configure(program.options);
    program.module.useShadowStack = false;
    installLibrary(parser);
    beforeCompiling(program, (compiler) => {
      this.compilation = new Compilation(compiler);
    });
  }

  afterCompile(module: binaryen.Module): void {
    try {
      this.compilation!.finish(module);
    } catch (error) {
      throw error instanceof ExpandError ? usageError(error.message) : error;
    }
  }
}
