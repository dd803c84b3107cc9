// The host's side of a lowered WasmGC module on one thread. It gives the module's imports and exports the values that
// an engine with WasmGC would.

import * as abi from "../../abi/wasmgc.js";
import type { AdaptedImport, Crossing, CrossingSignature, ImportName, WasmGcInterface } from "../../abi/wasmgc.js";
import { decodeUtf8 } from "../../abi/utf8.js";
import type { BoundMutator } from "../bindings/bound-mutator.js";
import { unchanged } from "../bindings/codec.js";
import { type Conversion, converting } from "../bindings/converting.js";
import type { AnyFunction } from "../bindings/exports.js";
import type { ProgramExports } from "../core/mutator.js";
import type { Imports } from "../core/options.js";
import { Exceptions } from "./exceptions.js";
import { jsStringBuiltins } from "./js-string.js";
import { type Holding, References } from "./references.js";
import { Spawner } from "./spawning.js";

const { ownExport } = abi;
const TRAP_MESSAGES = Object.values(abi.TRAPS);
const interfaces = new WeakMap<WebAssembly.Module, WasmGcInterface>();

function interfaceOf(program: WebAssembly.Module): WasmGcInterface {
  const [section] = WebAssembly.Module.customSections(program, abi.INTERFACE_SECTION);
  if (!interfaces.has(program))
    interfaces.set(program, JSON.parse(decodeUtf8(new Uint8Array(section))) as WasmGcInterface);
  return interfaces.get(program)!;
}

/** For no result, one, or an array of several. */
function resultConversion(conversions: Conversion[]): Conversion {
  if (conversions.length < 2) return conversions[0] ?? unchanged;
  return (results) => Array.from(results as Iterable<unknown>, (result, index) => conversions[index]?.(result));
}

export class LoweredProgram {
  /** The module's own linear memory. */
  readonly memory?: WebAssembly.Memory;
  /** The import modules that Ebb provides. */
  readonly imports: Imports;
  readonly spawner: Spawner;
  private readonly description: WasmGcInterface;
  private readonly references: References;
  private readonly exceptions: Exceptions;
  private readonly missing: string[] = [];
  /** The module's exported functions, converting and guarded. */
  private readonly bound = new Map<string, AnyFunction>();
  private readonly functions = new Map<number, AnyFunction>();
  private readonly functionNumbers = new Map<unknown, number>();
  private raw: WebAssembly.Exports = {};

  /** A spawned thread gets no imports from its parent, and is not held to those that it never calls. */
  constructor(
    private readonly mutator: BoundMutator,
    private readonly given: Imports,
    private readonly isSpawned: boolean,
  ) {
    const { collector } = mutator;
    const program = collector.shared.program!;
    const description = (this.description = interfaceOf(program));
    const own = (name: string): AnyFunction =>
      mutator.guard((...args) => (this.raw[ownExport(name)] as AnyFunction)(...args));
    const holding = { release: own("release"), hash: own("hash"), are_same: own("are_same") } as Holding;
    const constants = description.hostConstants.map(([module, name]) => this.valueOf({ module, name }));
    this.references = new References(mutator, constants, holding);
    this.exceptions = new Exceptions(
      description.tags,
      (module, name) => given[module]?.[name],
      (name) => this.bound.get(name)!,
    );

    const spawner = (this.spawner = new Spawner(collector));
    const services: abi.HostServices = {
      forget: (index) => this.references.forget(index),
      spawn: (argument) => spawner.spawn(argument),
      join: (thread) => spawner.join(thread),
    };
    const builtins = jsStringBuiltins(mutator.access);
    const linear = this.instantiateMemory(program);
    this.memory = linear[abi.LINEAR_MEMORY_NAME] as WebAssembly.Memory | undefined;
    this.imports = {
      [abi.SERVICES_MODULE]: { ...description.imports.map((each) => this.adapt(each, builtins)), ...services },
      [abi.LINEAR_MEMORY_MODULE]: linear,
    };
    if (this.missing.length > 0)
      throw new Error(`The program needs imports that were not given: ${this.missing.join(", ")}.`);
  }

  /** Takes the instance's exports, and returns those that users see. */
  connect(raw: WebAssembly.Exports): ProgramExports {
    const { description, bound } = this;
    this.raw = raw;
    for (const { name, index, ...signature } of description.functions) {
      bound.set(name, this.bindExport(raw[name] as AnyFunction, signature));
      if (index !== undefined) this.remember(index, bound.get(name)!);
    }
    const others = description.exports.map((each, number) => [each.name, this.bindOther(each, number)]);
    return Object.fromEntries([
      ...[...bound].filter(([name]) => !name.startsWith("__ebb_")),
      ...others,
    ]) as ProgramExports;
  }

  /** One of the exports that are for the host alone. */
  call(name: string, argument: number): unknown {
    return this.bound.get(name)!(argument);
  }

  private find({ module, name }: ImportName): unknown {
    const found = this.given[module]?.[name];
    if (found === undefined && !this.isSpawned && !(name in (this.given[module] ?? {})))
      this.missing.push(`${module}.${name}`);
    return found;
  }

  private valueOf(name: ImportName): unknown {
    const found = this.find(name);
    return found instanceof WebAssembly.Global ? found.value : found;
  }

  private instantiateMemory(program: WebAssembly.Module): WebAssembly.Exports {
    const [section] = WebAssembly.Module.customSections(program, abi.LINEAR_MEMORY_SECTION);
    const { importedMemory } = this.description;
    const memory = importedMemory && this.find(importedMemory);
    if (!section || this.missing.length > 0) return {};
    const imports = { [abi.LINEAR_MEMORY_MODULE]: { [abi.LINEAR_MEMORY_NAME]: memory as WebAssembly.Memory } };
    return new WebAssembly.Instance(new WebAssembly.Module(section), imports).exports;
  }

  private readonly lifter = (crossing: Crossing): Conversion =>
    crossing === "token" ? this.references.lift : crossing === "function" ? this.liftFunction : unchanged;

  private readonly lowerer = (crossing: Crossing): Conversion =>
    crossing === "token" ? this.references.lower : crossing === "function" ? this.lowerFunction : unchanged;

  private readonly liftFunction = (value: unknown): AnyFunction | null => {
    const number = value as number;
    if (number === 0) return null;
    const call = this.bound.get(
      ownExport(
        "call",
        this.description.runs.findLast((first) => first <= number)!,
      ),
    )!;
    return this.functions.get(number) ?? this.remember(number, (...args) => call(number, ...args));
  };

  private readonly lowerFunction = (value: unknown): number => {
    const number = value === null ? 0 : this.functionNumbers.get(value);
    if (number === undefined)
      throw new TypeError("A function reference must be null or a function of the module itself.");
    return number;
  };

  private remember(number: number, call: AnyFunction): AnyFunction {
    this.functions.set(number, call);
    this.functionNumbers.set(call, number);
    return call;
  }

  private adapt(type: AdaptedImport, builtins: Record<string, unknown>): AnyFunction {
    const convert = (call: AnyFunction): AnyFunction => {
      // `converting` may pass more arguments than there are, which a JavaScript function would notice.
      const exact: AnyFunction =
        type.params.length < 5 ? call : (...args) => call(...args.slice(0, type.params.length));
      return converting(exact, type.params.map(this.lifter), resultConversion(type.results.map(this.lowerer)));
    };
    if (type.kind === "raise")
      return convert((original, ...values) => this.exceptions.raise(type.tag, original, values));
    if (type.kind === "global") {
      const value = this.valueOf(type);
      return convert(() => value);
    }
    const found = (type.module === abi.JS_STRING_MODULE && builtins[type.name]) || this.find(type);
    const call = convert(typeof found === "function" ? (found as AnyFunction) : unavailable(type));
    return this.description.functions.some(({ name }) => name === ownExport("rethrow"))
      ? this.catching(call, type)
      : call;
  }

  /** As in an engine, no handler of the module catches a trap. */
  private catching(call: AnyFunction, { results }: CrossingSignature): AnyFunction {
    const zeros = results.map((crossing) => (crossing === "i64" ? 0n : 0));
    return (...args) => {
      try {
        return call(...args);
      } catch (error) {
        if (error instanceof WebAssembly.RuntimeError || !this.mutator.isOpen) throw error;
        this.exceptions.deliver(error);
        return zeros.length > 1 ? zeros : zeros[0];
      }
    };
  }

  private bindExport(raw: AnyFunction, { params, results }: CrossingSignature): AnyFunction {
    const call = converting(raw, params.map(this.lowerer), resultConversion(results.map(this.lifter)));
    return this.mutator.guard((...args) => {
      try {
        return call(...args);
      } catch (error) {
        throw this.explained(error);
      }
    });
  }

  /** Lowered code traps by `unreachable`, and leaves the reason in a global. */
  private explained(error: unknown): unknown {
    if (!(error instanceof WebAssembly.RuntimeError)) return error;
    const global = this.raw[ownExport("trap")] as WebAssembly.Global;
    const message = TRAP_MESSAGES[(global.value as number) - 1];
    if (!message) return error;
    global.value = 0;
    if (message === abi.TRAPS.argument) return new TypeError(`${message[0].toUpperCase()}${message.slice(1)}.`);
    error.stack = error.stack?.replace(error.message, message);
    return Object.assign(error, { message });
  }

  /** Globals and tables look like the engine's. */
  private bindOther(exported: abi.LoweredExport, number: number): unknown {
    const [get, set, length, grow] = ["get", "set", "length", "grow"].map((verb) =>
      this.bound.get(ownExport(verb, number))!,
    );
    if (exported.kind === "tag") return this.exceptions.tags[exported.tag];
    if (exported.kind === "memory") return this.memory;
    if (exported.kind === "global")
      return Object.defineProperty({ valueOf: get }, "value", { get, set, enumerable: true });
    return {
      get,
      set: (index: number, value: unknown = null): unknown => set(index, value),
      grow(added: number, value: unknown = null): unknown {
        const before = grow(added, value);
        if (before === -1) throw new RangeError(`The table ${exported.name} cannot grow by ${added}.`);
        return before;
      },
      get length(): unknown {
        return length();
      },
    };
  }
}

export function unavailable({ module, name }: ImportName): AnyFunction {
  return (): never => {
    throw new TypeError(
      `The import ${module}.${name} is not a function on this thread. A spawned thread gets those in the module of the poolImports option.`,
    );
  };
}
