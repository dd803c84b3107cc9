// Module-level variables and static fields. Numbers stay Wasm globals, which each thread has its own
// copy of. References become per-thread roots, and `@shared` variables of any type live in static data.

import { CommonFlags, TypeRef, UnaryOp, isConstZero } from "assemblyscript";
import type { ExpressionRef, Global, Type } from "assemblyscript";
import { shortName } from "../../../abi/boundary.js";
import { START_EXPORT } from "../../../abi/manifest.js";
import { addStaticData } from "../adapter/compiler-state.js";
import {
  aroundGlobal,
  aroundGlobalExport,
  aroundGlobalGet,
  aroundGlobalSet,
  aroundStartFunction,
  aroundWasmGlobal,
} from "../adapter/hook-points.js";
import { PROGRAM_START } from "../adapter/names.js";
import type { Emitter } from "../base/emitter.js";
import { isSharedDecorator } from "./shared.js";

const IS_FIRST_THREAD = "~ebb/isFirstThread";

/** Where a variable is kept, if not in a Wasm global. */
interface Home {
  read(): ExpressionRef;
  write(value: ExpressionRef): ExpressionRef;
}

export function isShared(global: Global): boolean {
  return global.decoratorNodes?.some(isSharedDecorator) ?? false;
}

/** Atomic, so that a loop which waits for another thread sees the change and 64-bit values do not tear. */
function sharedNumber({ module }: Emitter, type: Type, address: number): Home {
  const bytes = type.byteSize;
  const at = (): ExpressionRef => module.i32(address);
  if (type.isVectorValue) {
    return {
      read: () => module.load(bytes, false, at(), TypeRef.V128),
      write: (value) => module.store(bytes, at(), value, TypeRef.V128),
    };
  }
  const bits = bytes === 8 ? TypeRef.I64 : TypeRef.I32;
  let fromBits: UnaryOp | undefined;
  let toBits: UnaryOp | undefined;
  if (type.isFloatValue) {
    fromBits = bytes === 8 ? UnaryOp.ReinterpretI64ToF64 : UnaryOp.ReinterpretI32ToF32;
    toBits = bytes === 8 ? UnaryOp.ReinterpretF64ToI64 : UnaryOp.ReinterpretF32ToI32;
  } else if (type.isSignedIntegerValue && bytes < 4) {
    fromBits = bytes === 1 ? UnaryOp.Extend8I32 : UnaryOp.Extend16I32;
  }
  const convert = (operator: UnaryOp | undefined, value: ExpressionRef): ExpressionRef =>
    operator === undefined ? value : module.unary(operator, value);
  return {
    read: () => convert(fromBits, module.atomic_load(bytes, at(), bits)),
    write: (value) => module.atomic_store(bytes, at(), convert(toBits, value), bits),
  };
}

export class ModuleState {
  threadRoots = 0;
  readonly sharedRoots: number[] = [];
  readonly threadRootNames: string[] = [];
  readonly sharedRootNames: string[] = [];
  private readonly declared = new Map<string, Global>();
  private readonly homes = new Map<string, Home>();
  private readonly accesses = new Map<ExpressionRef, Global>();
  /** Initialisers that the stock runtime has in place before any code runs. */
  private readonly prologue: ExpressionRef[] = [];
  private readonly epilogue: ExpressionRef[] = [];
  /** asc adds a variable and then, if its initialiser is not a constant, assigns it at once. */
  private justAdded: Global | undefined;

  constructor(private readonly emit: Emitter) {
    const { compiler, module } = emit;
    module.addGlobal(IS_FIRST_THREAD, TypeRef.I32, true, module.i32(0));
    aroundStartFunction(module, () => undefined);

    aroundGlobal(compiler, (proceed, global) => {
      this.declared.set(global.internalName, global);
      const compiled = proceed(global);
      this.justAdded = undefined;
      return compiled;
    });
    aroundWasmGlobal(module, (proceed, name, type, mutable, initial) => {
      const global = this.declared.get(name);
      // An immutable global is a number or the address of immutable static data, and can stay.
      const home = global && mutable ? this.homeOf(global) : undefined;
      this.justAdded = global;
      if (!global || !home) return proceed(name, type, mutable, initial);
      if (!isConstZero(initial)) this.prologue.push(this.initialise(global, this.noted(name, home.write(initial))));
      return 0;
    });
    aroundGlobalGet(module, (proceed, name, type) =>
      this.noted(name, this.homes.get(name)?.read() ?? proceed(name, type)),
    );
    aroundGlobalSet(module, (proceed, name, value) => {
      const global = this.declared.get(name);
      if (!global) return proceed(name, value);
      const write = this.noted(name, this.homeOf(global)?.write(value) ?? proceed(name, value));
      if (global !== this.justAdded) return write;
      if (!emit.selfContained.has(value)) return this.initialise(global, write);
      this.prologue.push(this.initialise(global, write));
      return module.nop();
    });
    aroundGlobalExport(module, (proceed, name, exportName) => proceed(this.exportable(name), exportName));
  }

  /** Adds the export that runs the top-level code on one thread, after the code in `first`. */
  addStartExport(first: ExpressionRef[]): void {
    const { module } = this.emit;
    const body = [
      module.global_set(IS_FIRST_THREAD, module.local_get(0, TypeRef.I32)),
      ...first,
      ...this.prologue,
      module.getFunction(PROGRAM_START) ? module.call(PROGRAM_START, null, TypeRef.None) : module.nop(),
      ...this.epilogue,
    ];
    module.addFunction(START_EXPORT, TypeRef.I32, TypeRef.None, null, module.block(null, body));
    module.addFunctionExport(START_EXPORT, START_EXPORT);
  }

  /** The variable that an expression reads or assigns, wherever it is kept. */
  variableOf(expression: ExpressionRef | undefined): Global | undefined {
    return this.accesses.get(expression ?? 0);
  }

  private noted(name: string, access: ExpressionRef): ExpressionRef {
    const global = this.declared.get(name);
    if (global) this.accesses.set(access, global);
    return access;
  }

  private initialise(global: Global, write: ExpressionRef): ExpressionRef {
    const { module } = this.emit;
    return isShared(global) ? module.if(module.global_get(IS_FIRST_THREAD, TypeRef.I32), write) : write;
  }

  private homeOf(global: Global): Home | undefined {
    if (global.is(CommonFlags.Ambient)) return undefined;
    const home =
      this.homes.get(global.internalName) ?? (isShared(global) ? this.sharedHome(global) : this.rootHome(global));
    if (home) this.homes.set(global.internalName, home);
    return home;
  }

  private rootHome({ type, internalName }: Global): Home | undefined {
    if (!type.isManaged) return undefined;
    const { emit } = this;
    const index = this.threadRoots++;
    this.threadRootNames.push(shortName(internalName));
    return {
      read: () => emit.marker("root_get", emit.module.i32(index)),
      write: (value) => emit.marker("root_set", emit.module.i32(index), value),
    };
  }

  private sharedHome({ type, identifierNode, internalName }: Global): Home | undefined {
    const { emit } = this;
    if (type.isExternalReference) {
      emit.refuse(identifierNode, "A host reference belongs to one thread.", "Remove @shared.");
      return undefined;
    }
    const address = addStaticData(emit.compiler, new Uint8Array(type.byteSize), type.byteSize);
    if (!type.isManaged) return sharedNumber(emit, type, address);
    this.sharedRoots.push(address);
    this.sharedRootNames.push(shortName(internalName));
    return {
      read: () => emit.marker("load", emit.module.i32(address), emit.module.i32(0)),
      write: (value) => emit.marker("store", emit.module.i32(address), emit.module.i32(0), value),
    };
  }

  /** The Wasm global to export for a variable. A constant that lives elsewhere is held in place and copied into one. */
  private exportable(name: string): string {
    const { emit } = this;
    const { module } = emit;
    const global = this.declared.get(name);
    const home = this.homes.get(name);
    if (!global || !home) return name;
    const copy = `${name}~exported`;
    if (module.getGlobal(copy)) return copy;
    module.addGlobal(copy, global.type.toRef(), true, emit.compiler.makeZero(global.type));
    if (global.type.isManaged) this.epilogue.push(emit.call("__ebb_holdInPlace", [home.read()]));
    this.epilogue.push(module.global_set(copy, home.read()));
    return copy;
  }
}
