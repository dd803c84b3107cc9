// Makes each store whose address may derive from nothing first ask assembly/std/runtime/bare-stores.ts whether it is
// allowed.

import type { ExpressionRef, Range } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import { PAGE_BYTES, PAGE_SHIFT } from "../../../assembly/layout/heap.js";
import type { Value } from "../../ir/graph.js";
import { raw } from "../../ir/binaryen-api.js";
import { AddressOrigins, type Origin } from "./address-origins.js";
import type { Code, Site } from "./code.js";
import type { Patcher, Saved } from "./patcher.js";
import type { Extent, StoreSites } from "./store-sites.js";
import { TrustedLoops } from "./trusted-loops.js";

interface Target extends Extent {
  readonly store: Value;
  readonly range: Range;
}

function extentOf({ node, operation }: Value): Extent | undefined {
  const { kind, expression } = node!;
  if (operation === "bulk") return { operand: 0, offset: 0, bytes: { operand: 2 } };
  if (operation === "store_anywhere") return { operand: 0, offset: 0, bytes: 4 };
  if (!["Store", "AtomicRMW", "AtomicCmpxchg", "SIMDLoadStoreLane"].includes(kind)) return undefined;
  // A lane's alignment is its size, unless the program says otherwise.
  const bytes = raw(`${kind}Get${kind === "SIMDLoadStoreLane" ? "Align" : "Bytes"}`, expression);
  return { operand: 0, offset: raw(`${kind}GetOffset`, expression) >>> 0, bytes: Math.max(bytes, 1) };
}

function staysInPageZero({ store, operand, offset, bytes }: Target): boolean {
  const { constant } = store.operands[operand];
  const length = typeof bytes === "number" ? bytes : store.operands[bytes.operand].constant;
  return constant !== undefined && length !== undefined && (constant >>> 0) + offset + (length >>> 0) <= PAGE_BYTES;
}

export class BareStores {
  readonly loops: TrustedLoops;

  constructor(
    private readonly code: Code,
    private readonly patcher: Patcher,
    private readonly sites: StoreSites,
  ) {
    this.loops = new TrustedLoops(code, patcher);
  }

  guard(): void {
    const { code, sites } = this;
    const targets = code
      .valuesOf(sites.stores)
      .flatMap((store): Target[] => {
        const { range, extent = extentOf(store) } = sites.stores.get(store.node!.expression)!;
        return extent ? [{ store, range, ...extent }] : [];
      })
      .filter((target) => !staysInPageZero(target));
    const origins = new AddressOrigins(code, sites).of(targets.map(({ store, operand }) => store.operands[operand]));
    origins.forEach((origin, index) => {
      if (origin.mayBeBare) this.guardOne(targets[index], origin);
    });
  }

  private guardOne({ store, range, operand, offset, bytes }: Target, origin: Origin): void {
    const { code, patcher } = this;
    const { module, emit } = code;
    const { i32 } = module;
    const siteOf = (index: number): Site => ({ routine: code.routineOf(store), node: store.node!.children[index] });
    // The pass in raw/ would take the page number of an object's address for a hash, and hold the object in place.
    const plain = (address: Saved, added: number): ExpressionRef =>
      emit.add(origin.mayBeOwned ? emit.marker("integer", address()) : address(), added);
    const check = (address: Saved, length: ExpressionRef): ExpressionRef => {
      const { source, start } = range;
      const file = emit.compiler.ensureStaticString(source.normalizedPath);
      const place = [file, i32.const(source.lineAt(start)), i32.const(source.columnAt())];
      const mayBeStatic = i32.const(Number(origin.mayBeForeign || this.sites.hasStaticScratch));
      return patcher.call("checkStore", plain(address, offset), length, mayBeStatic, ...place);
    };
    if (typeof bytes !== "number") {
      const [address, length] = [patcher.save(siteOf(operand)), patcher.save(siteOf(bytes.operand))];
      return patcher.after(siteOf(Math.max(operand, bytes.operand)), () => check(address, length()));
    }
    patcher.after(siteOf(operand), (address) => {
      const page = i32.shr_u(plain(address, offset + bytes - 1), i32.const(PAGE_SHIFT));
      const isKnown = emit.module.load(1, false, i32.add(page, patcher.call("writablePages")), binaryen.i32);
      const checkPage = module.if(i32.eqz(isKnown), check(address, i32.const(bytes)));
      return this.loops.unlessTrusted(store, store.operands[operand], checkPage);
    });
  }
}
