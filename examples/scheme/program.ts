// Compiles a whole program to one WAT module. Only the procedures that it reaches are written.

import { definitionOf, isDefinition } from "./derived.js";
import { ProcedureWriter, word } from "./procedure.js";
import { asList, type Datum, read, SchemeError } from "./reader.js";
import { PRELUDE, PRIMITIVES, RUNTIME } from "./runtime.js";
import { type Lambda, Parser } from "./syntax.js";
import { RECORD_FIELDS, StaticData, tagged, typeDeclarations, TYPES } from "./values.js";

/** As in $entry. */
const ARITY_BITS = 8;

export function compileToWat(source: string): string {
  return new Program(read(PRELUDE), read(source)).toWat();
}

function memoised<Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!known.has(key)) known.set(key, make());
  return known.get(key) as Value;
}

export class Program {
  readonly statics: StaticData = new StaticData();
  private readonly parser = new Parser();
  private readonly defined = new Set<string>();
  /** Those that are defined once and never assigned. They need no slot, and are called directly. */
  private readonly procedures = new Map<string, Lambda>();
  private readonly slots = new Map<string, number>();
  private readonly functions = new Map<Lambda, string>();
  private readonly tableIndices = new Map<Lambda, number>();
  private readonly staticClosures = new Map<Lambda, number>();
  private readonly setUp: Lambda;
  private readonly main: Lambda;

  constructor(prelude: Datum[], forms: Datum[]) {
    this.findFixedProcedures([...prelude, ...forms]);
    this.setUp = this.topLevel("set-up", prelude);
    this.main = this.topLevel("main", [
      ["if", ["%first-to-arrive?"], ["begin", ...this.stepsOf(forms), ["%finish"]], ["%serve"]],
    ]);
  }

  toWat(): string {
    const [setUp, main] = [this.setUp, this.main].map((lambda) => this.functionOf(lambda));
    const bodies: string[] = [];
    // The map grows as the bodies mention more procedures.
    for (const [lambda, name] of this.functions) bodies.push(new ProcedureWriter(this, lambda).write(name));
    const { statics } = this;
    const runtime = RUNTIME.replace(/\(text "(.*?)"\)/g, (_, text: string) => word(statics.constant({ text })));
    const constants = {
      ...TYPES,
      RECORD_FIELDS,
      TRUE: statics.truth,
      EMPTY: statics.emptyList,
      ARRIVALS: statics.slot(),
      EVENTS: statics.slot(),
      STATIC_END: statics.end,
    };
    const declarations = [
      ...typeDeclarations(),
      ...[...this.slots.values()].map((slot) => `shared-roots ${slot} 1`),
      "once set_up",
    ];
    return `(module
${runtime}
(@custom "ebb.declare" ${declarations.map((statement) => `\n  "${statement};"`).join("")})
(memory ${statics.pages})
${statics.toWat()}
${Object.entries(constants)
  .map(([name, value]) => `(global $${name} i32 ${word(value)})`)
  .join("\n")}
(table funcref (elem ${[...this.tableIndices.keys()].map((lambda) => this.functionOf(lambda)).join(" ")}))
(func (export "set_up") (drop (call ${setUp} ${word(0)})))
(func (export "main") (drop (call ${main} ${word(0)})) (call $flush))
${bodies.join("\n")})\n`;
  }

  fixedProcedure(name: string): Lambda | undefined {
    return this.procedures.get(name);
  }

  globalValue(name: string): string {
    const lambda = this.procedures.get(name) ?? this.wrappedPrimitive(name);
    return lambda ? word(this.staticClosure(lambda)) : `(call $load_mixed ${word(this.globalSlot(name))} ${word(0)})`;
  }

  /** A global variable is a shared root. */
  globalSlot(name: string): number {
    if (!this.defined.has(name))
      throw new SchemeError(
        PRIMITIVES.has(name) ? `the primitive ${name} cannot be assigned` : `${name} is not defined`,
      );
    return memoised(this.slots, name, () => this.statics.slot());
  }

  functionOf(lambda: Lambda): string {
    return memoised(
      this.functions,
      lambda,
      () => `$${lambda.name.replace(/[^\w!?<>=*%-]/g, "_")}/${this.functions.size}`,
    );
  }

  codeWord(lambda: Lambda): number {
    if (lambda.params.length >> ARITY_BITS) throw new SchemeError(`${lambda.name} has too many parameters`);
    this.functionOf(lambda);
    return tagged(
      (memoised(this.tableIndices, lambda, () => this.tableIndices.size) << ARITY_BITS) | lambda.params.length,
    );
  }

  staticClosure(lambda: Lambda): number {
    return memoised(this.staticClosures, lambda, () => this.statics.object(TYPES.CLOSURE, [this.codeWord(lambda)]));
  }

  private findFixedProcedures(forms: Datum[]): void {
    // A trial parse finds the assignments.
    const trial = new Parser();
    const definitions = forms.filter(isDefinition).map(definitionOf);
    trial.procedure("trial", [], [false, ...forms.map((form) => (isDefinition(form) ? definitionOf(form)[1] : form))]);
    const varying = trial.assignedGlobals;
    for (const [name] of definitions) {
      if (PRIMITIVES.has(name)) throw new SchemeError(`the primitive ${name} cannot be redefined`);
      if (this.defined.has(name)) varying.add(name);
      this.defined.add(name);
    }
    for (const [name, value] of definitions) {
      if (varying.has(name) || !Array.isArray(value) || value[0] !== "lambda") continue;
      const [, params, ...body] = asList(value, 3);
      this.procedures.set(name, this.parser.procedure(name, params, body));
    }
  }

  private topLevel(name: string, forms: Datum[]): Lambda {
    return this.parser.procedure(name, [], this.stepsOf(forms));
  }

  private stepsOf(forms: Datum[]): Datum[] {
    return forms.flatMap((form): Datum[] => {
      if (!isDefinition(form)) return [form];
      const [name, value] = definitionOf(form);
      return this.procedures.has(name) ? [] : [["set!", name, value]];
    });
  }

  /** For a primitive that is used as a value. */
  private wrappedPrimitive(name: string): Lambda | undefined {
    const primitive = PRIMITIVES.get(name);
    if (!primitive) return undefined;
    const params = Array.from({ length: primitive.arity }, (_, i) => `argument ${i}`);
    return memoised(this.procedures, name, () => this.parser.procedure(name, params, [[name, ...params]]));
  }
}
