// Exceptions as they cross between a lowered module and JavaScript.

import { type Crossing, ownExport, type WasmGcInterface } from "../../abi/wasmgc.js";
import type { AnyFunction } from "../bindings/exports.js";

/** TypeScript's declarations lack these. */
const engine = WebAssembly as unknown as {
  Tag: new (type: { parameters: string[] }) => object;
  Exception: new (
    tag: object,
    values: unknown[],
  ) => { is(tag: object): boolean; getArg(tag: object, index: number): unknown };
  JSTag?: object;
};

const parameterFor = (crossing: Crossing): string => (/^[ifv]\d+$/.test(crossing) ? crossing : "externref");

export class Exceptions {
  /** Undefined stands for `JSTag`, which older engines lack. */
  readonly tags: (object | undefined)[];
  /** The module's own object for each exception that it has let out. */
  private readonly originals = new WeakMap<object, unknown>();

  constructor(
    private readonly declared: WasmGcInterface["tags"],
    findImport: (module: string, name: string) => unknown,
    private readonly callOwn: (name: string) => AnyFunction,
  ) {
    this.tags = declared.map(({ params, imported }, index) => {
      if (!imported)
        return index === declared.length - 1 ? undefined : new engine.Tag({ parameters: params.map(parameterFor) });
      const given = findImport(imported.module, imported.name);
      if (given === engine.JSTag && String(params) === "token") return undefined;
      if (given instanceof engine.Tag) return given;
      throw new TypeError(`The import ${imported.module}.${imported.name} must be a WebAssembly.Tag.`);
    });
  }

  raise(index: number, original: unknown, values: unknown[]): never {
    const tag = this.tags[index];
    if (!tag) throw values[0];
    const exception = new engine.Exception(tag, values);
    this.originals.set(exception, original);
    // An engine's exception says nothing of itself, which helps nobody who sees it in a terminal.
    throw Object.assign(exception, { message: "The program threw an exception that it did not catch." });
  }

  /** Leaves what an import has thrown pending in the module. */
  deliver(thrown: unknown): void {
    if (thrown instanceof engine.Exception) {
      if (this.originals.has(thrown)) return void this.callOwn(ownExport("rethrow"))(this.originals.get(thrown));
      const index = this.tags.findIndex((tag) => tag && thrown.is(tag));
      const values = this.declared[index]?.params.map((_, at) => thrown.getArg(this.tags[index]!, at));
      if (values) return void this.callOwn(ownExport("throw", index))(...values);
    }
    this.callOwn(ownExport("throw", this.tags.indexOf(undefined)))(thrown);
  }
}
