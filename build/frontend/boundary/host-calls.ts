// Lets the host hold the program's functions, in a table or as a `funcref`, and put its own in that table.
//
// Expanded functions take a frame pointer and need a running thread, so the host never gets one. It gets
// a *stand-in*: an import of the same signature, which host/bindings/host-calls.ts turns into a guarded call of a
// hidden export. The program keeps a private table for its own slots, and calls any other slot of the
// host's table as it calls an import.

import type { ExpressionRef, Function as Instance, Type, TypeRef } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import type { ExportedFunction, HostCalls, ValueType } from "../../../abi/boundary.js";
import { ENTRY_EXPORT, OWN_SLOTS_EXPORT, STAND_IN_MODULE } from "../../../abi/manifest.js";
import { functionsOf } from "../../ir/binaryen-api.js";
import { STAND_IN_PREFIX } from "../../ir/tables.js";
import { tableFunctions } from "../adapter/compiler-state.js";
import { aroundFunctionReference, aroundTableCall } from "../adapter/hook-points.js";
import type { Emitter } from "../base/emitter.js";

const HOST_TABLE = "~ebb/table";
const OWN_SLOTS = "~ebb/ownSlots";
/** Imports from here last only through the late pass, which gives them a safe region. */
const FOREIGN_SLOT_MODULE = "ebb:slot";
const DISPATCHER = "~ebb/callSlot";
const NO_INLINING = "no-inline";
const UNLIMITED = 2 ** 32 - 1;

/** The options of the same names. */
export interface TableRequests {
  exportTable: boolean;
  importTable: boolean;
}

export class HostCallBuilder {
  /** The functions that have a stand-in, each with its number. */
  private readonly numbers = new Map<Instance, number>();
  private readonly signatures: string[] = [];

  constructor(
    private readonly emit: Emitter,
    private readonly module: binaryen.Module,
    private readonly requests: TableRequests,
  ) {
    aroundFunctionReference(emit.module, (proceed, name, type) =>
      proceed(this.standInFor(emit.program.instancesByName.get(name) as Instance), type),
    );
    if (!this.sharesTable) return;
    aroundTableCall(emit.module, (proceed, table, index, operands, params, results) => {
      const callOwn = (slot: ExpressionRef, args: ExpressionRef[]): ExpressionRef =>
        proceed(table, slot, args, params, results);
      return emit.module.call(this.dispatcherFor(params, results, callOwn), [...(operands ?? []), index], results);
    });
  }

  /** Call once everything is compiled. Returns the hidden exports, of whose types only the references matter. */
  addEntries(): ExportedFunction[] {
    const { module } = this;
    if (this.sharesTable) {
      for (const instance of this.ownFunctions) this.standInFor(instance);
      module.addGlobal(OWN_SLOTS, binaryen.i32, true, module.i32.const(this.ownFunctions.length));
      module.addGlobalExport(OWN_SLOTS, OWN_SLOTS_EXPORT);
      module.setFeatures(module.getFeatures() | binaryen.Features.MutableGlobals);
      // The late pass inlines them where that pays, and unlike Binaryen it keeps the line of the call.
      binaryen.setPassArgument(NO_INLINING, `${DISPATCHER}*`);
      module.runPasses([NO_INLINING]);
      binaryen.setPassArgument(NO_INLINING, null);
    }
    return [...this.numbers].map(([{ internalName, signature }, number]) => {
      const name = ENTRY_EXPORT + number;
      module.addFunctionExport(internalName, name);
      const types = signature.thisType ? [signature.thisType, ...signature.parameterTypes] : signature.parameterTypes;
      const params = types.map((type, index) => ({ ...this.describe(type), label: `$${index}` }));
      return { name, params, requiredParams: params.length, result: this.describe(signature.returnType) };
    });
  }

  /** For the manifest. */
  get description(): HostCalls | undefined {
    if (!this.sharesTable) return this.numbers.size > 0 ? { entries: this.numbers.size } : undefined;
    const { exportTable: isExported, importTable: isImported } = this.requests;
    const table = {
      firstSlot: this.firstSlot,
      size: this.firstSlot + this.ownFunctions.length,
      isExported,
      isImported,
    };
    return { entries: this.numbers.size, table };
  }

  /** Comes after the late pass, which allows no such table. */
  addHostTable(): void {
    const table = this.description?.table;
    if (!table) return;
    const { module } = this;
    // A second table needs this feature.
    module.setFeatures(module.getFeatures() | binaryen.Features.ReferenceTypes);
    module.addTable(HOST_TABLE, table.size, UNLIMITED);
    if (table.isImported) module.addTableImport(HOST_TABLE, "env", "table");
    if (table.isExported) module.addTableExport(HOST_TABLE, "table");
    const standIns = this.ownFunctions.map((instance) => this.standInFor(instance));
    module.addActiveElementSegment(HOST_TABLE, HOST_TABLE, standIns, module.i32.const(table.firstSlot));

    for (const { name, params, results } of functionsOf(module).filter((info) => info.module === FOREIGN_SLOT_MODULE)) {
      const types = binaryen.expandType(params);
      const args = types.map((type, index) => module.local.get(index, type));
      const call = module.call_indirect(
        HOST_TABLE,
        args.pop()!,
        args,
        binaryen.createType(types.slice(0, -1)),
        results,
      );
      module.removeFunction(name);
      module.addFunction(name, params, results, [], call);
    }
  }

  private get sharesTable(): boolean {
    return this.requests.exportTable || this.requests.importTable;
  }

  private get firstSlot(): number {
    return this.emit.program.options.tableBase || 1;
  }

  private get ownFunctions(): Instance[] {
    return tableFunctions(this.emit.compiler);
  }

  /** Declares the import again if the optimiser has dropped it. */
  private standInFor(instance: Instance): string {
    const { module, numbers } = this;
    if (!numbers.has(instance)) numbers.set(instance, numbers.size);
    const name = STAND_IN_PREFIX + instance.internalName;
    const { paramRefs, resultRefs } = instance.signature;
    if (!module.getFunction(name))
      module.addFunctionImport(name, STAND_IN_MODULE, String(numbers.get(instance)), paramRefs, resultRefs);
    return name;
  }

  /** It takes a slot after the arguments. Once the host replaces one of the program's slots, none is its own. */
  private dispatcherFor(
    params: TypeRef,
    results: TypeRef,
    callOwn: (slot: ExpressionRef, args: ExpressionRef[]) => ExpressionRef,
  ): string {
    const { module } = this;
    const signature = `${params}_${results}`;
    if (!this.signatures.includes(signature)) this.signatures.push(signature);
    const number = this.signatures.indexOf(signature);
    const [name, foreign] = [DISPATCHER + number, `~ebb/callHostSlot${number}`];
    if (module.getFunction(name)) return name;

    const types = binaryen.expandType(params);
    const withSlot = binaryen.createType([...types, binaryen.i32]);
    const args = (): ExpressionRef[] => types.map((type, index) => module.local.get(index, type));
    const slot = (): ExpressionRef => module.local.get(types.length, binaryen.i32);
    const { i32 } = module;
    const isOwn = i32.lt_u(i32.sub(slot(), i32.const(this.firstSlot)), module.global.get(OWN_SLOTS, binaryen.i32));
    module.addFunctionImport(foreign, FOREIGN_SLOT_MODULE, String(number), withSlot, results);
    const body = module.if(isOwn, callOwn(slot(), args()), module.call(foreign, [...args(), slot()], results));
    module.addFunction(name, withSlot, results, [], body);
    return name;
  }

  private describe(type: Type): ValueType {
    if (!type.isManaged) return { name: type.isInternalReference ? "usize" : type.toString() };
    return { name: type.toString(), typeId: type.getClassOrWrapper(this.emit.program)!.id };
  }
}
