// The late pass: replaces markers by barriers, and adds polls, root frames and safe regions.

import type binaryen from "binaryen";
import type { TypeLayout } from "../../host/manifest.js";

export interface ExpandOptions {
  types: TypeLayout[];
  /** Names of the exports whose result is a reference. */
  referenceResults: Set<string>;
  /** For each export name, the indices of the parameters that are references. */
  referenceParams: Map<string, number[]>;
  optimize: boolean;
}

export interface ExpandReport {
  loadBarriers: number;
  loadBarriersElided: number;
  storeBarriers: number;
  storeBarriersElided: number;
  polls: number;
  frames: number;
}

export declare function expandMarkers(module: binaryen.Module, options: ExpandOptions): ExpandReport;
