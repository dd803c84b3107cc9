// Keeps the references that a function has loaded from fields, so that a second load needs no barrier. Kotlin reads
// `this.list.backing.storage` anew for each use.
//
// What is kept is a fact about the flow, in the bits of `Body.nonNull` above those of the locals. No fact outlasts a
// call, an atomic instruction or a turn of a loop, so a thread sees another's writes when it would otherwise.

import binaryen from "assemblyscript/binaryen";
import type { Expression } from "../../ir/binaryen-api.js";
import { bitOf, type Kind, member, type Node } from "../source/nodes.js";

/** Each takes a local. */
const MOST_PATHS = 64;
const FORGETTING = new Set<Kind>([
  ...(["Call", "CallRef", "CallIndirect"] as const),
  ...(["AtomicFence", "AtomicRMW", "AtomicCmpxchg", "AtomicWait", "Load"] as const),
]);

/** A local, and then the indices of some fields. */
type Path = number[];

/** The source's local that has the node's value once the node has run. */
export function localHolding(node: Node): number | undefined {
  if (node.kind === "LocalGet" || node.kind === "LocalSet") return member(node, "Index");
  return node.kind === "RefCast" || node.kind === "RefAs" ? localHolding(node.children[0]) : undefined;
}

function pathOf(node: Node): Path | undefined {
  const local = localHolding(node);
  if (local !== undefined) return [local];
  const holder = node.kind === "StructGet" ? pathOf(node.children[0]) : undefined;
  return holder && [...holder, member(node, "Index")];
}

export class LoadedFields {
  private readonly kept = new Map<string, { bit: bigint; local: number }>();
  private readonly byLocal = new Map<number, bigint>();
  private readonly byField = new Map<number, bigint>();

  /** `firstBit` is above every local of the source. */
  constructor(
    private readonly module: binaryen.Module,
    private readonly firstBit: number,
    private readonly addLocal: () => number,
  ) {}

  /** The bits of all such facts. */
  get all(): bigint {
    return (bitOf(MOST_PATHS) - 1n) << BigInt(this.firstBit);
  }

  /** The facts that no longer hold once the node itself has run. */
  endedBy(node: Node): bigint {
    if (this.kept.size === 0) return 0n;
    if (node.kind === "LocalSet") return this.byLocal.get(member(node, "Index")) ?? 0n;
    if (node.kind === "StructSet") return this.byField.get(member(node, "Index")) ?? 0n;
    return FORGETTING.has(node.kind) ? this.all : 0n;
  }

  /** The value of a `StructGet` whose operand has run, and the fact that then holds. */
  read(node: Node, facts: bigint, load: () => Expression): [Expression, bigint] {
    const path = pathOf(node);
    const { bit, local } = (path && (this.kept.get(String(path)) ?? this.add(path))) ?? {};
    if (bit === undefined || local === undefined) return [load(), 0n];
    const { get, tee } = this.module.local;
    return [facts & bit ? get(local, binaryen.i32) : tee(local, load(), binaryen.i32), bit];
  }

  private add(path: Path): { bit: bigint; local: number } | undefined {
    if (this.kept.size === MOST_PATHS) return undefined;
    const entry = { bit: bitOf(this.firstBit + this.kept.size), local: this.addLocal() };
    this.kept.set(String(path), entry);
    path.forEach((step, position) => {
      const users = position === 0 ? this.byLocal : this.byField;
      users.set(step, (users.get(step) ?? 0n) | entry.bit);
    });
    return entry;
  }
}
