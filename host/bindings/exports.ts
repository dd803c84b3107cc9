// Turns an instance's raw exports into the functions, variables and enums that users see.

import type { Mutator, ProgramExports } from "../mutator.js";
import { ARGUMENT_COUNT_EXPORT, type Boundary, type ExportedFunction, type ExportedVariable } from "./boundary.js";
import { unchanged } from "./codec.js";
import type { Codecs } from "./codecs.js";

export type AnyFunction = (...args: unknown[]) => unknown;

/** Default values apply to trailing `undefined`s too, as in JavaScript. */
function givenCount(args: unknown[], { params, requiredParams }: ExportedFunction): number {
  let count = params.length;
  while (count > requiredParams && args[count - 1] === undefined) count--;
  return count;
}

export class ExportBinder {
  constructor(
    private readonly mutator: Mutator,
    private readonly codecs: Codecs,
    private readonly raw: WebAssembly.Exports,
  ) {}

  bind({ exports, variables, enums }: Boundary): ProgramExports {
    const bound: ProgramExports = {};
    const functions = new Map(exports.map((type) => [type.name, type]));
    for (const [name, value] of Object.entries(this.raw)) {
      if (name === ARGUMENT_COUNT_EXPORT) continue;
      bound[name] = typeof value === "function" ? this.mutator.guard(this.adapt(value as AnyFunction, functions.get(name))) : value;
    }
    for (const variable of variables) {
      bound[variable.name] = this.bindVariable(variable, bound);
      for (const accessor of Object.values(variable.accessors ?? {})) delete bound[accessor];
    }
    for (const { name, members } of enums) bound[name] = this.bindEnum(name, members);
    return bound;
  }

  /** Adds no more than the signature needs, since numeric exports are called in tight loops. */
  private adapt(call: AnyFunction, type: ExportedFunction | undefined): AnyFunction {
    if (!type) return call;
    const { params, requiredParams, result } = type;
    const { lift } = this.codecs.of(result);
    const needsLowering = requiredParams < params.length || params.some((param) => this.codecs.of(param).lower !== unchanged);
    if (needsLowering || result.typeId !== undefined) return this.adaptFully(call, type);
    return lift === unchanged ? call : (...args): unknown => lift(call(...args));
  }

  private adaptFully(call: AnyFunction, type: ExportedFunction): AnyFunction {
    const { access } = this.mutator;
    const params = type.params.map((param) => ({
      codec: this.codecs.of(param),
      place: `argument ${param.label} of ${type.name}`,
      // The callee ignores an omitted argument, but the engine still converts it.
      omitted: /^[iu]64$/.test(param.name) ? 0n : null,
    }));
    const result = this.codecs.of(type.result);
    const returnsReference = type.result.typeId !== undefined;
    const setCount = type.requiredParams < params.length ? (this.raw[ARGUMENT_COUNT_EXPORT] as AnyFunction) : undefined;
    return (...args) => {
      const { frameTop } = access;
      const count = givenCount(args, type);
      for (let index = 0; index < params.length; index++) {
        const { codec, place, omitted } = params[index];
        args[index] = index < count ? codec.lower(args[index], place) : omitted;
      }
      // After lowering, in which a getter could call another export.
      setCount?.(count);
      const value = result.lift(call(...args));
      if (returnsReference) access.dropResult();
      access.dropFrames(frameTop);
      return value;
    };
  }

  private bindVariable({ name, type, mutable, accessors }: ExportedVariable, bound: ProgramExports): object {
    if (accessors) return variable(bound[accessors.get] as AnyFunction, bound[accessors.set] as AnyFunction);
    const { access } = this.mutator;
    const global = this.raw[name] as WebAssembly.Global;
    const codec = this.codecs.of(type);
    if (codec.lift === unchanged) return global;
    // A constant's object is rooted by the program and held in place.
    const get = this.mutator.guard((): unknown => {
      const { frameTop } = access;
      const value = codec.lift(global.value);
      access.dropFrames(frameTop);
      return value;
    });
    return variable(get, mutable ? (value): unknown => (global.value = codec.lower(value, name)) : undefined);
  }

  private bindEnum(name: string, members: string[]): object {
    return Object.fromEntries(members.flatMap((member) => {
      const value = (this.raw[`${name}.${member}`] as WebAssembly.Global).value as number;
      return [[member, value], [value, member]];
    })) as object;
  }
}

/** Looks like a `WebAssembly.Global`. */
function variable(get: AnyFunction, set: AnyFunction | undefined): object {
  return Object.defineProperty({ valueOf: get }, "value", { get, set, enumerable: true });
}
