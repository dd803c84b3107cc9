// One ordinary program's figures on Ebb and on the stock runtime, and what follows from them.

import type { Figures } from "../results.js";

export type Side = "ebb" | "stock";

export interface Comparison {
  name: string;
  size: number;
  steps: number;
  /** Missing if that runtime was not chosen, or the program failed or was left out. */
  ebb?: Figures;
  stock?: Figures;
  /** "unchecked" if only one of the two ran. */
  checksum?: "ok" | "wrong" | "unchecked";
  failure?: string;
  /** The program was left out for want of these. */
  missingPackages?: string[];
}

export function judgeChecksums({ ebb, stock }: Comparison): Comparison["checksum"] {
  const checksums = new Set([ebb, stock].flatMap((figures) => figures?.checksums ?? []));
  if (checksums.size === 0) return undefined;
  if (checksums.size > 1) return "wrong";
  return ebb && stock ? "ok" : "unchecked";
}

/** Ebb's median over stock's: below 1, Ebb is ahead. */
export function ratioOf({ ebb, stock }: Comparison, figure: "runMs" | "cpuMs" | "peakRssBytes"): number | undefined {
  const [ours, theirs] = [ebb?.[figure], stock?.[figure]];
  return ours && theirs && ours.median / theirs.median;
}

export function faultsOf({ name, failure, checksum, ebb, stock }: Comparison): string[] {
  if (failure !== undefined) return [`${name} ${failure}`];
  if (checksum !== "wrong") return [];
  const gave = (figures?: Figures): string => figures?.checksums.join(" and ") ?? "none";
  return [`${name} gave checksum ${gave(ebb)} on Ebb, and ${gave(stock)} on Stock`];
}

export function notesOf({ name, missingPackages: missing }: Comparison): string[] {
  return missing ? [`${name} is left out. To include it, run: npm install ${missing.join(" ")}`] : [];
}
