// One program's hooks, and the steps that turn what asc generates with them into a finished module.

import type { Module } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import { ABI_VERSION } from "../../assembly/layout/heap.js";
import type { Boundary } from "../../abi/boundary.js";
import { LINES_SECTION, MANIFEST_SECTION, type Manifest } from "../../abi/manifest.js";
import { NAMES_SECTION } from "../../abi/names.js";
import { ExpandError, expandMarkers } from "../expand/index.js";
import { type CodeGenerator } from "./adapter/compiler-state.js";
import { aroundInliningLimit, aroundOptimiser, aroundOptimiserLevel } from "./adapter/hook-points.js";
import { hasErrors } from "./adapter/phases.js";
import { replaceBindings } from "./boundary/asc-bindings.js";
import { BoundaryRecorder, handleParams, referenceParams, referenceResults } from "./boundary/recorder.js";
import { Checks } from "./checks/index.js";
import { Emitter } from "./base/emitter.js";
import { markAddresses } from "./hooks/addresses.js";
import { markFieldAccesses } from "./hooks/fields.js";
import { ModuleState } from "./hooks/globals.js";
import { buildLiteralsOnHeap } from "./hooks/literals.js";
import { hideMapEntries } from "./hooks/map-entries.js";
import { narrowThroughWrappers } from "./hooks/narrowing.js";
import { markRawAccesses } from "./hooks/raw-access.js";
import { refuseUnsafeConstructs } from "./hooks/refusals.js";
import { ThreadScratch } from "./hooks/scratch.js";
import { refuseMisplacedShared } from "./hooks/shared.js";
import { CustomVisitors } from "./hooks/visitors.js";
import { HostCallBuilder } from "./boundary/host-calls.js";
import { keepInlinedPlaces, reserveFileNames } from "./places/inlined-places.js";
import { reportRefusal } from "./places/late-refusals.js";
import { layoutsOf } from "./base/layouts.js";
import { buildLineTable } from "./places/line-table.js";
import { mayWriteElementsRawly } from "./raw/raw-elements.js";
import { namesSection } from "./names-section.js";
import type { Requests } from "./options.js";
import { guardRawAddresses } from "./raw/index.js";
import { StartExport } from "./boundary/start-export.js";
import { StaticData } from "./static-data.js";
import { UserPlaces } from "./places/user-places.js";

/**
 * asc's list of passes stays as it is, but some of them optimise each function that they change. At level 4 they
 * flatten it first, which takes time quadratic in its length and gains nothing here.
 */
const HIGHEST_NESTED_LEVEL = 3;
/**
 * Enough for an accessor, and too little for a constructor, which markers make look small. Inlined into each row of
 * a long table of objects, its locals would take Binaryen minutes. The late pass inlines it where that pays.
 */
const LARGEST_ALWAYS_INLINED = 7;

export class Compilation {
  private readonly emit: Emitter;
  private readonly state: ModuleState;
  private readonly scratch: ThreadScratch;
  private readonly staticData: StaticData;
  private readonly recorder: BoundaryRecorder;
  private readonly checks: Checks;
  private readonly module: binaryen.Module;
  private readonly hostCalls: HostCallBuilder;
  private readonly start: StartExport;
  private readonly places: UserPlaces;
  private growsAhead = false;
  private boundary: Boundary | undefined;
  /** The boundary with its hidden exports. */
  private wholeBoundary: Boundary | undefined;

  constructor(compiler: CodeGenerator, requests: Requests) {
    const emit = (this.emit = new Emitter(compiler));
    markFieldAccesses(emit);
    markRawAccesses(emit);
    buildLiteralsOnHeap(emit);
    this.state = new ModuleState(emit);
    this.scratch = new ThreadScratch(emit);
    markAddresses(emit);
    narrowThroughWrappers(emit);
    refuseUnsafeConstructs(emit);
    refuseMisplacedShared(emit);
    hideMapEntries(emit);
    const visitors = new CustomVisitors(emit);
    this.staticData = new StaticData(emit);
    this.recorder = new BoundaryRecorder(emit);
    this.module = binaryen.wrapModule(emit.module.ref);
    this.hostCalls = new HostCallBuilder(emit, this.module, requests);
    this.checks = new Checks(emit, this.state, visitors, requests.expectation);
    this.start = new StartExport(emit, requests.exportStart);
    this.places = new UserPlaces(emit);
  }

  /** Makes asc's output a whole module with markers, which other transforms may then change or optimise. */
  complete(): void {
    const { emit, module } = this;
    if (hasErrors(emit.program)) return;
    const entries = this.hostCalls.addEntries();
    this.reportingRefusals(() => {
      this.staticData.importMemory(module);
      this.state.addStartExport(this.scratch.initialisers);
      this.start.add(module);
      this.checks.run(module);
    });
    if (hasErrors(emit.program)) return;
    const boundary = (this.boundary = this.recorder.describe());
    this.wholeBoundary = { ...boundary, exports: [...boundary.exports, ...entries] };
    boundary.start = this.start.description;
    boundary.hostCalls = this.hostCalls.description;
    replaceBindings(emit.program, boundary);
    this.reportingRefusals(() => {
      guardRawAddresses(emit, module, this.wholeBoundary!);
      this.checks.finish();
      this.growsAhead = !mayWriteElementsRawly(emit.rawSites);
      this.staticData.addGrowthSwitch(this.growsAhead);
      this.staticData.addTypeTables(layoutsOf(emit.program));
      reserveFileNames(emit);
      this.staticData.addPageTable();
    });
  }

  /** Optimises the module and expands its markers. */
  finish(expandsFirst: boolean): void {
    const {
      emit: { program },
      module,
    } = this;
    const boundary = this.boundary!;
    this.reportingRefusals(() => keepInlinedPlaces(this.emit, module));
    if (hasErrors(program)) return;
    const manifest: Manifest = {
      abi: ABI_VERSION,
      staticEnd: this.staticData.end,
      types: layoutsOf(program, this.emit.rawSites.buffersMove, this.growsAhead),
      threadRoots: this.state.threadRoots,
      threadDataBytes: this.scratch.bytes,
      sharedRoots: this.state.sharedRoots,
      boundary,
    };
    this.reportingRefusals(() => {
      if (!expandsFirst) this.optimise();
      let frames: string[] = [];
      expandMarkers(module, {
        types: manifest.types,
        staticEnd: manifest.staticEnd,
        referenceResults: referenceResults(this.wholeBoundary!),
        referenceParams: referenceParams(this.wholeBoundary!),
        handleParams: handleParams(boundary),
        optimize: program.options.willOptimize && !expandsFirst,
        guardsLongSums: true,
        makesLongCopiesSafe: true,
        onFrameLabels: (functions) => (frames = functions),
      });
      if (expandsFirst) this.optimise();
      this.hostCalls.addHostTable();
      this.staticData.addInitExport(module);
      module.addCustomSection(MANIFEST_SECTION, new TextEncoder().encode(JSON.stringify(manifest)));
      module.addCustomSection(NAMES_SECTION, namesSection(program, this.state, this.growsAhead, frames));
      this.freeze(program.module);
    });
  }

  private reportingRefusals(step: () => void): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof ExpandError)) throw error;
      reportRefusal(this.emit.program, this.places, error);
    }
  }

  private optimise(): void {
    const { module, options } = this.emit.program;
    // Page 0 is empty, so small constants may be folded into the offsets of loads and stores.
    module.setLowMemoryUnused(options.optimizeLevelHint >= 2);
    aroundOptimiserLevel(module, (proceed, level) => proceed(Math.min(level, HIGHEST_NESTED_LEVEL)));
    aroundInliningLimit(module, (proceed, size) => proceed(Math.min(size, LARGEST_ALWAYS_INLINED)));
    module.optimize(options.optimizeLevelHint, options.shrinkLevelHint, options.debugInfo);
  }

  /** asc optimises after its transforms. That could reorder barriers, and would move code under the line table. */
  private freeze(module: Module): void {
    const { options } = this.emit.program;
    // Binaryen's settings are global, and another build may change them before asc writes this one.
    const restoreOutputSettings = (): void => {
      module.setDebugInfo(options.debugInfo);
      module.setOptimizeLevel(options.optimizeLevelHint);
      module.setShrinkLevel(options.shrinkLevelHint);
      module.setGenerateStackIR(options.willOptimize);
      module.setOptimizeStackIR(options.willOptimize);
    };
    restoreOutputSettings();
    // Only now, because `--trapMode` has changed the code since the transforms ran.
    let hasLines = false;
    aroundOptimiser(module, () => {
      restoreOutputSettings();
      if (!hasLines) this.module.addCustomSection(LINES_SECTION, buildLineTable(this.module));
      hasLines = true;
    });
  }
}
