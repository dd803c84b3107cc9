// The host's half of build/frontend/boundary/host-calls.ts: the functions that it gets from a table or as a `funcref`.

import type { HostCalls } from "../../abi/boundary.js";
import type { AnyFunction } from "./exports.js";
import { ENTRY_EXPORT, OWN_SLOTS_EXPORT } from "../../abi/manifest.js";
import type { Imports } from "../core/options.js";

export class StandIns {
  /** The module of imports that the host sees in the place of the program's functions. */
  readonly imports: Record<string, AnyFunction> = {};
  private importedTable: unknown;
  private readonly entries: AnyFunction[] = [];

  constructor(
    private readonly calls: HostCalls,
    guard: (entry: AnyFunction) => AnyFunction,
  ) {
    for (let number = 0; number < calls.entries; number++) {
      let guarded: AnyFunction | undefined;
      this.imports[number] = (...args): unknown => (guarded ??= guard(this.entries[number]))(...args);
    }
  }

  /** A table cannot be sent to a pool thread, so a thread that is given none makes its own. */
  withTable(given: Imports): Imports {
    const { table } = this.calls;
    if (!table?.isImported) return given;
    this.importedTable =
      given.env?.table ??
      (globalThis as { table?: unknown }).table ??
      new WebAssembly.Table({ element: "anyfunc", initial: table.size });
    const env = Object.create(given.env ?? null, { table: { value: this.importedTable } }) as Imports[string];
    return Object.create(given, { env: { value: env } }) as Imports;
  }

  /** Takes the hidden exports out of `exports`. */
  connect(exports: WebAssembly.Exports): void {
    for (let number = 0; number < this.calls.entries; number++) {
      this.entries.push(exports[ENTRY_EXPORT + number] as AnyFunction);
      delete exports[ENTRY_EXPORT + number];
    }
    if (!this.calls.table) return;
    this.watchOwnSlots(
      (this.importedTable ?? exports.table) as WebAssembly.Table,
      exports[OWN_SLOTS_EXPORT] as WebAssembly.Global,
    );
    delete exports[OWN_SLOTS_EXPORT];
  }

  /** The program calls its own slots through a private copy, until the host replaces one. */
  private watchOwnSlots(table: WebAssembly.Table, ownSlots: WebAssembly.Global): void {
    const { firstSlot, size } = this.calls.table!;
    const store = table.set.bind(table);
    const set = (slot: number, ...value: unknown[]): void => {
      store(slot, ...value);
      if (slot >= firstSlot && slot < size) ownSlots.value = 0;
    };
    Object.defineProperty(table, "set", { value: set, configurable: true, writable: true });
  }
}
