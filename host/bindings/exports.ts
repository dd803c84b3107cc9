// Turns an instance's raw exports into the functions, variables and enums that users see.

import type { ProgramExports } from "../core/mutator.js";
import {
  ARGUMENT_COUNT_EXPORT,
  crossesAsHandle,
  type Boundary,
  type ExportedFunction,
  type ExportedVariable,
  type ValueType,
} from "../../abi/boundary.js";
import type { BoundMutator } from "./bound-mutator.js";
import { unchanged } from "./codec.js";
import type { Codecs } from "./codecs.js";
import { converting, type Conversion } from "./converting.js";
import type { HeapAccess } from "./heap-access.js";

export type AnyFunction = (...args: unknown[]) => unknown;

function droppingFrames(access: HeapAccess, call: AnyFunction): AnyFunction {
  return (...args) => {
    const { frameTop } = access;
    const value = call(...args);
    access.dropFrames(frameTop);
    return value;
  };
}

export class ExportBinder {
  constructor(
    private readonly mutator: BoundMutator,
    private readonly codecs: Codecs,
    private readonly raw: WebAssembly.Exports,
  ) {}

  bind(boundary: Boundary): ProgramExports {
    const { exports, variables, enums } = boundary;
    const bound: ProgramExports = {};
    const functions = new Map(exports.map((type) => [type.name, type]));
    for (const [name, value] of Object.entries(this.raw)) {
      if (name === ARGUMENT_COUNT_EXPORT) continue;
      if (typeof value !== "function") bound[name] = value;
      else bound[name] = this.mutator.guard(this.adapt(value as AnyFunction, functions.get(name), boundary));
    }
    for (const variable of variables) {
      bound[variable.name] = this.bindVariable(variable, bound);
      for (const accessor of Object.values(variable.accessors ?? {})) delete bound[accessor];
    }
    for (const { name, members } of enums) bound[name] = this.bindEnum(name, members);
    return bound;
  }

  /** Adds no more than the signature needs, since exports are called in tight loops. */
  private adapt(call: AnyFunction, type: ExportedFunction | undefined, boundary: Boundary): AnyFunction {
    if (!type) return call;
    const { name, params, requiredParams, result } = type;
    const framesArguments = params.some((param) => param.typeId !== undefined && !crossesAsHandle(boundary, param));
    const lowers = params.map((param) =>
      this.codecs.lowerArgument(param, `argument ${param.label} of ${name}`, framesArguments),
    );
    const lift = this.resultLifter(result);
    const hasDefaults = requiredParams < params.length;
    const converted = hasDefaults ? this.withDefaults(call, type, lowers, lift) : converting(call, lowers, lift);
    return framesArguments ? droppingFrames(this.mutator.access, converted) : converted;
  }

  private resultLifter(result: ValueType): Conversion {
    const { access } = this.mutator;
    const { lift } = this.codecs.of(result);
    if (result.typeId === undefined) return lift;
    return (raw) => {
      const { frameTop } = access;
      const value = lift(raw);
      access.dropResult();
      access.dropFrames(frameTop);
      return value;
    };
  }

  /** Default values apply to trailing `undefined`s too, as in JavaScript. */
  private withDefaults(call: AnyFunction, type: ExportedFunction, lowers: Conversion[], lift: Conversion): AnyFunction {
    const setCount = this.raw[ARGUMENT_COUNT_EXPORT] as AnyFunction;
    // The callee ignores an omitted argument, but the engine still converts it.
    const omitted = type.params.map(({ name }) => (/^[iu]64$/.test(name) ? (): bigint => 0n : (): number => 0));
    const takingAtMost = (count: number): AnyFunction => {
      // The count is set after lowering, in which a getter could call another export.
      const counted: AnyFunction = (...raw) => (setCount(count), call(...raw));
      const exactly = converting(counted, [...lowers.slice(0, count), ...omitted.slice(count)], lift);
      if (count === type.requiredParams) return exactly;
      const fewer = takingAtMost(count - 1);
      return (...args) => (args[count - 1] === undefined ? fewer(...args) : exactly(...args));
    };
    return takingAtMost(lowers.length);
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
    return Object.fromEntries(
      members.flatMap((member) => {
        const value = (this.raw[`${name}.${member}`] as WebAssembly.Global).value as number;
        return [
          [member, value],
          [value, member],
        ];
      }),
    ) as object;
  }
}

/** Looks like a `WebAssembly.Global`. */
function variable(get: AnyFunction, set: AnyFunction | undefined): object {
  return Object.defineProperty({ valueOf: get }, "value", { get, set, enumerable: true });
}
