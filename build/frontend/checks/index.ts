// The whole-program checks for mistakes that would otherwise be silent. They share one reading of the
// code, before the optimiser, and a program that none of them applies to is not read at all.

import type binaryen from "assemblyscript/binaryen";
import type { Emitter } from "../base/emitter.js";
import { hasHiddenFields } from "../base/hidden-fields.js";
import type { ModuleState } from "../hooks/globals.js";
import type { CustomVisitors } from "../hooks/visitors.js";
import { BareStores } from "./bare-stores.js";
import { Code, SourceRecord } from "./code.js";
import { Conversions } from "./conversions.js";
import { InlinedCalls } from "./inlined-calls.js";
import { KeptAddresses, type Expectation } from "./kept-addresses.js";
import { Patcher } from "./patcher.js";
import { StoreSites } from "./store-sites.js";
import { UnionTracker } from "./unions.js";
import { UnsharedVariables } from "./unshared.js";

export class Checks {
  private readonly source: SourceRecord;
  private readonly conversions: Conversions;
  private readonly inlined: InlinedCalls;
  private readonly unshared: UnsharedVariables;
  private readonly stores: StoreSites;
  private bareStores: BareStores | undefined;

  /** Comes after the other hooks, so that it sees what they have made of each expression. */
  constructor(
    private readonly emit: Emitter,
    state: ModuleState,
    private readonly visitors: CustomVisitors,
    private readonly expectation: Expectation,
  ) {
    this.source = new SourceRecord(emit, state);
    this.conversions = new Conversions(emit, expectation !== undefined || hasHiddenFields(emit.program));
    this.inlined = new InlinedCalls(emit, hasHiddenFields(emit.program));
    this.unshared = new UnsharedVariables(emit);
    this.stores = new StoreSites(emit);
  }

  /** May add classes and variables to the program. */
  run(module: binaryen.Module): void {
    const {
      conversions,
      expectation,
      stores,
      unshared,
      visitors: { unions },
    } = this;
    if (!unshared.applies && unions.size === 0 && stores.stores.size === 0 && !expectation) return;
    const code = new Code(this.emit, module, this.source);
    const patcher = new Patcher(code);
    if (unshared.applies) unshared.warn(code);
    this.bareStores = new BareStores(code, patcher, stores);
    this.bareStores.guard();
    if (unions.size > 0) new UnionTracker(code, patcher, unions, conversions, this.inlined).track();
    if (expectation === "keep") new KeptAddresses(code, conversions).keep(patcher);
    else if (expectation) new KeptAddresses(code, conversions).warn(expectation);
  }

  /** Call after the pass in raw/. */
  finish(): void {
    this.bareStores?.loops.addCopies();
  }
}
