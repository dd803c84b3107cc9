// Finds each of a program's imports, and converts the arguments and results of its functions.

import type { Mutator } from "../core/mutator.js";
import type { Imports } from "../core/options.js";
import { STANDARD_IMPORTS } from "./standard-imports.js";
import type { Boundary, ImportedFunction } from "../../abi/boundary.js";
import { unchanged } from "./codec.js";
import type { Codecs } from "./codecs.js";
import type { AnyFunction } from "./exports.js";

type Holder = Record<string, unknown> | undefined;

const ownerAt = (root: Holder, path: string[]): Holder => path.reduce((holder, key) => holder?.[key] as Holder, root);

/** Follows `a.b.c` from `root`. A function is looked up at each call, which it gets with its owner as `this`. */
function follow(root: Holder, name: string, isFunction: boolean): unknown {
  const path = name.split(".");
  const key = path.pop()!;
  const found = ownerAt(root, path)?.[key];
  if (!isFunction || typeof found !== "function") return found;
  return (...args: unknown[]): unknown => (ownerAt(root, path)![key] as AnyFunction)(...args);
}

export class ImportBinder {
  constructor(
    private readonly mutator: Mutator,
    private readonly codecs: Codecs,
    private readonly given: Imports,
  ) {}

  /** `own` has the modules that Ebb itself provides, which take raw values. */
  bind(program: WebAssembly.Module, boundary: Boundary, own: Imports): WebAssembly.Imports {
    const bound: Imports = { ...own };
    const missing: string[] = [];
    for (const { module, name, kind } of WebAssembly.Module.imports(program)) {
      if (Object.hasOwn(own, module)) continue;
      const type = boundary.imports.find((candidate) => candidate.module === module && candidate.name === name);
      const value = this.find(module, name, kind === "function", type);
      if (value === undefined) missing.push(`${module}.${name}`);
      (bound[module] ??= {})[name] =
        type && typeof value === "function" ? this.adapt(value as AnyFunction, type) : value;
    }
    if (missing.length > 0) throw new Error(`The program needs imports that were not given: ${missing.join(", ")}.`);
    return bound as WebAssembly.Imports;
  }

  private find(module: string, name: string, isFunction: boolean, type: ImportedFunction | undefined): unknown {
    const given = this.given[module] as Holder;
    const direct = given?.[name];
    if (direct !== undefined) return direct;
    if (module === "env" && STANDARD_IMPORTS.has(name)) return STANDARD_IMPORTS.get(name);
    if (type?.code !== undefined) return this.compile(type);
    const nested = follow(given, name, isFunction);
    if (nested !== undefined || module !== "env") return nested;
    const global = follow(globalThis, name, isFunction);
    if (global !== undefined || !isFunction || !name.includes(".")) return global;
    // A worker has no `document`, and should still be able to attach to a program that uses it elsewhere.
    return (): never => {
      throw new ReferenceError(`The program called ${name}, which this thread does not have.`);
    };
  }

  /** asc's bindings have `exports` and `memory` in scope, and `@external.js` code relies on that. */
  private compile({ module, name, params, code }: ImportedFunction): AnyFunction {
    const source = `"use strict"; return (${params.map(({ label }) => label).join(", ")}) => {\n${code}\n};`;
    try {
      const make = new Function("exports", "memory", source) as AnyFunction;
      return make(this.mutator.exports, this.mutator.collector.shared.memory) as AnyFunction;
    } catch (cause) {
      if (cause instanceof SyntaxError) throw cause;
      // The host forbids `eval`. This thread may never call the import, as a pool thread often does not.
      return (): never => {
        const advice = "Give it in `imports`, as the module from `--bindings esm` does for its own thread.";
        throw new Error(`The @external.js code of ${module}.${name} needs eval, which is forbidden here. ${advice}`, {
          cause,
        });
      };
    }
  }

  /**
   * The caller's frames hold the arguments. Whatever is framed here, the result included, stays so
   * until the program is running again and lowers the frame top to where it was.
   */
  private adapt(call: AnyFunction, type: ImportedFunction): AnyFunction {
    const lifts = type.params.map((param) => this.codecs.of(param).lift);
    const { lower } = this.codecs.of(type.result);
    if (lower === unchanged && lifts.every((lift) => lift === unchanged)) return call;
    const place = `the result of ${type.module}.${type.name}`;
    return (...args) => {
      for (let index = 0; index < lifts.length; index++) args[index] = lifts[index](args[index]);
      return lower(call(...args), place);
    };
  }
}
