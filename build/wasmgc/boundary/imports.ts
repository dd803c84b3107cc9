// The imports of a lowered module. One that takes or gives references, or whose errors the module may catch, goes
// through an adapter on each side.

import binaryen from "assemblyscript/binaryen";
import { type AdaptedImport, JS_STRING_MODULE, SERVICES_MODULE } from "../../../abi/wasmgc.js";
import type { Expression } from "../../ir/binaryen-api.js";
import { Body, type Code, type Context, loweredParams, loweredResult, type Operand } from "../code/body.js";
import { isPending, takePending, valuesIn } from "../code/exceptions.js";
import { helperName } from "../code/output.js";
import type { SourceFunction, SourceGlobal } from "../source/module.js";
import { heapTypeOf, isArray, isObject, isReference, type Signature, type Type } from "../source/types.js";
import { ANY_REFERENCE, crossingsOf, crossingType, fromHost, toHost } from "./crossings.js";

const isCharacterArray = (type: Type): boolean => isObject(type) && isArray(heapTypeOf(type));

export class Imports {
  readonly adapted: AdaptedImport[] = [];

  constructor(private readonly context: Context) {}

  addFunction(source: SourceFunction): void {
    const { out, plan } = this.context;
    const { name, params, results } = source;
    const imported = source.imported!;
    const catches = plan.survey.catchesFrom(source);
    if (!catches && results.length < 2 && ![...params, ...results].some(isReference)) {
      out.module.addFunctionImport(name, imported.module, imported.name, loweredParams(source), loweredResult(source));
      return;
    }
    const description: AdaptedImport = { kind: "function", ...imported, ...crossingsOf(source) };
    if (imported.module === JS_STRING_MODULE)
      params.forEach((type, index) => isCharacterArray(type) && (description.params[index] = "address"));
    const body = new Body(this.context, source);
    const code: Code = [];
    const values = this.call(body, code, description, source, body.params, catches);
    body.finish(name, out.sequence(...code, body.pass(values)));
  }

  /** The value of an imported global that holds a reference. */
  valueOf(body: Body, code: Code, { imported, type }: SourceGlobal): Operand {
    const signature = { params: [], results: [type] };
    return this.call(body, code, { kind: "global", ...imported!, ...crossingsOf(signature) }, signature, [])[0];
  }

  /** Throws the pending exception in JavaScript. */
  raise(): Expression {
    const { out, plan } = this.context;
    const name = out.once(helperName("raise"), () => {
      const body = new Body(this.context, { params: [], results: [] });
      const local = body.temporary(binaryen.i32);
      const exception = body.inLocal(local, ANY_REFERENCE);
      const cases = plan.tags.map((source, tag) => {
        const code: Code = [takePending(body, local)];
        const signature = { params: [ANY_REFERENCE, ...source.params], results: [] };
        const values = [exception, ...valuesIn(body, exception, source.name)];
        this.call(body, code, { kind: "raise", tag, ...crossingsOf(signature) }, signature, values);
        return out.module.if(isPending(body, source.name), out.sequence(...code));
      });
      body.finish(helperName("raise"), out.sequence(out.marker("cold"), ...cases));
    });
    return out.sequence(out.module.call(name, [], binaryen.none), out.module.unreachable());
  }

  private call(
    body: Body,
    code: Code,
    description: AdaptedImport,
    { params, results }: Signature,
    operands: Operand[],
    catches = false,
  ): Operand[] {
    const { module } = body;
    const number = String(this.adapted.push(description) - 1);
    const [name, type] = [helperName(`import_${number}`), crossingType(results)];
    module.addFunctionImport(name, SERVICES_MODULE, number, crossingType(params), type);
    const crossing = operands.map((value, at) =>
      description.params[at] === "address" ? value.get() : toHost(body, value),
    );
    const call = module.call(name, crossing, type);
    const local = results.length > 0 ? body.temporary(type) : undefined;
    code.push(local === undefined ? call : module.local.set(local, call));
    if (catches) code.push(body.unwind(body.pending()));
    return results.map((result, index) => {
      const all = module.local.get(local!, type);
      return fromHost(body, code, results.length > 1 ? module.tuple.extract(all, index) : all, result);
    });
  }
}
