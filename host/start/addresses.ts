// The boundary of `ebb-gc/loader`, where values cross as Wasm has them and references as addresses.

import type { Boundary, FunctionType, ValueType } from "../../abi/boundary.js";
import type { BoundMutator } from "../bindings/bound-mutator.js";
import type { ObjectCodec } from "../bindings/codec.js";
import type { AnyFunction } from "../bindings/exports.js";
import { bufferCodec, stringCodec } from "../bindings/sequences.js";
import type { ProgramExports } from "../core/mutator.js";
import type { Imports } from "../core/options.js";
import type { Hosting } from "./program-mutator.js";

const BUFFER_TYPE_ID = 1;
const STRING_TYPE_ID = 2;
/** Declared as a number. */
const NEW_EXPORT = "__new";

const isReference = ({ typeId }: ValueType): boolean => typeId !== undefined;

function asInWasm({ name, typeId }: ValueType): ValueType {
  if (typeId !== undefined || /^(?:bool|[iu](?:8|16|32|size))$/.test(name)) return { name: "i32" };
  return { name: name === "u64" ? "i64" : name };
}

function unconverted<Type extends FunctionType>(type: Type): Type {
  return {
    ...type,
    params: type.params.map((param) => ({ ...asInWasm(param), label: param.label })),
    result: asInWasm(type.result),
  };
}

export class AddressHosting implements Hosting {
  readonly startsLate = true;
  private returnReferences = new Set<string>();

  /** Imports that the host leaves to Ebb, such as `abort`, still get JavaScript values. */
  adapt(
    { access, collector }: BoundMutator,
    declared: Boundary,
    given: Imports,
  ): { boundary: Boundary; imports: Imports } {
    // A test runner has the top-level code register its tests.
    collector.shared.skipsTopLevelCalls = true;
    const imports = Object.create(given) as Imports;
    for (const module of new Set(declared.imports.map((type) => type.module))) {
      Object.defineProperty(imports, module, { value: Object.create(given[module] ?? null) });
    }
    const importTypes = declared.imports.map((type) => {
      const call = given[type.module]?.[type.name];
      if (typeof call !== "function") return type;
      // What is framed here stays so until the program runs again.
      const value = (...args: number[]): unknown => {
        type.params.forEach((param, index) => isReference(param) && access.holdInPlace(args[index]));
        const result = (call as AnyFunction)(...args);
        return isReference(type.result) ? access.holdInPlace(result as number) : result;
      };
      Object.defineProperty(imports[type.module], type.name, { value });
      return unconverted(type);
    });

    // A variable whose object can be replaced keeps its conversion, since its address could not be held.
    const accessors = new Set(declared.variables.flatMap((variable) => Object.values(variable.accessors ?? {})));
    const variables = declared.variables.map((variable) =>
      variable.accessors ? variable : { ...variable, type: asInWasm(variable.type) },
    );
    const exports = declared.exports.map((type) => (accessors.has(type.name) ? type : unconverted(type)));
    this.returnReferences = new Set([
      NEW_EXPORT,
      ...declared.exports.filter(({ result }) => isReference(result)).map(({ name }) => name),
    ]);
    return { boundary: { ...declared, imports: importTypes, exports, variables }, imports };
  }

  exportsOf(mutator: BoundMutator): ProgramExports {
    const { access, exports: own } = mutator;
    /** Runs `step`, and lets go of what it has framed. */
    const framing = <Args extends unknown[], Result>(step: (...args: Args) => Result): ((...args: Args) => Result) =>
      mutator.guard((...args: Args): Result => {
        const { frameTop } = access;
        const result = step(...args);
        access.dropFrames(frameTop);
        return result;
      });
    const reader = (codec: ObjectCodec, typeId: number, kind: string): ((address: number) => unknown) =>
      framing((address) => {
        if (!address) return null;
        if (access.typeIdOf(address >>> 0) !== typeId)
          throw new TypeError(`The object at ${address >>> 0} is not ${kind}.`);
        return codec.lift(address >>> 0);
      });
    const maker = (codec: ObjectCodec, name: string): ((value: unknown) => number) =>
      framing((value) => (value === null || value === undefined ? 0 : access.holdInPlace(codec.lower(value, name))));
    const [strings, buffers] = [stringCodec(access, STRING_TYPE_ID), bufferCodec(access, BUFFER_TYPE_ID)];

    const exports: ProgramExports = {
      __getString: reader(strings, STRING_TYPE_ID, "a string"),
      __newString: maker(strings, "__newString"),
      __getArrayBuffer: reader(buffers, BUFFER_TYPE_ID, "an ArrayBuffer"),
      __newArrayBuffer: maker(buffers, "__newArrayBuffer"),
      __getFunction(address: number): unknown {
        if (!own.table) throw new Error("__getFunction needs a program that was built with --exportTable.");
        return (own.table as WebAssembly.Table).get(access.dataUpTo(address + 4).getUint32(address, true));
      },
    };
    for (const name of Object.keys(own)) {
      const held = framing((...args: unknown[]) => access.holdInPlace((own[name] as AnyFunction)(...args) as number));
      // A getter, since reading a variable starts the program.
      const descriptor = this.returnReferences.has(name) ? { value: held } : { get: (): unknown => own[name] };
      Object.defineProperty(exports, name, { ...descriptor, enumerable: true });
    }
    return exports;
  }
}
