// What each thread runs first: all that an engine does as it instantiates a module, and then the start function.

import binaryen from "assemblyscript/binaryen";
import { START_EXPORT } from "../../../abi/manifest.js";
import type { Expression } from "../../ir/binaryen-api.js";
import { Body, type Code, type Context } from "../code/body.js";
import { callDirectly } from "../code/calls.js";
import { Elements } from "../code/elements.js";
import type { LinearMemory } from "../code/linear-memory.js";
import { helperName } from "../code/output.js";
import { dropElements, tableNamed } from "../code/tables.js";
import type { Home } from "../plan/index.js";
import type { ElementSegment, SourceGlobal, SourceTable } from "../source/module.js";
import { isReference } from "../source/types.js";
import type { Exports } from "./exports.js";
import type { Imports } from "./imports.js";

/** Linking takes more than linear time in the length of a function. */
const STEPS_PER_FUNCTION = 50;

type Step = (body: Body, code: Code) => Expression;

export class Start {
  private readonly steps: Step[] = [];

  constructor(
    private readonly context: Context,
    private readonly imports: Imports,
    private readonly memory: LinearMemory,
  ) {}

  addTo(exports: Exports): void {
    const { out, plan } = this.context;
    const { globals, tables, elements, data, start } = plan.source;
    for (const global of globals.values()) this.addGlobal(global);
    for (const table of tables.values()) this.addTable(table);
    for (const segment of elements.values()) this.addElements(segment);
    for (const { name, offset, bytes } of data.values()) {
      if (!offset) continue;
      this.steps.push((body) =>
        out.sequence(this.memory.initialise(name, body.lower(offset), bytes.length), this.memory.drop(name)),
      );
    }
    const parts = this.writeSteps();
    exports.add(START_EXPORT, [binaryen.i32], [], (body, [isFirst]) =>
      out.sequence(
        out.helper("open_thread", []),
        ...parts.map((name) => out.module.call(name, [isFirst.get()], binaryen.none)),
        ...(start === undefined ? [] : [callDirectly(body, start, [])]),
      ),
    );
  }

  /** Returns the names of the functions. Each takes 1 on the heap's first thread. */
  private writeSteps(): string[] {
    return Array.from({ length: Math.ceil(this.steps.length / STEPS_PER_FUNCTION) }, (_, part) => {
      const body = new Body(this.context, { params: [binaryen.i32], results: [] });
      const steps = this.steps.slice(part * STEPS_PER_FUNCTION, (part + 1) * STEPS_PER_FUNCTION);
      const code = steps.map((step) => body.using([], (_none, before) => step(body, before)));
      return body.finish(helperName(`start_${part}`), body.out.sequence(...code));
    });
  }

  /** What all threads share, the first makes. */
  private initialise(home: Home, step: Step): void {
    if (home.kind === "constant") return;
    this.steps.push((body) => {
      const whole = body.using([], (_, code) => step(body, code));
      return home.kind === "shared" ? body.module.if(body.param(0).get(), whole) : whole;
    });
  }

  private addGlobal(global: SourceGlobal): void {
    const { out, plan } = this.context;
    const { name, type, init, imported, isMutable } = global;
    const home = plan.globals.get(name)!;
    if (home.kind === "global") {
      if (imported && !isReference(type))
        return void out.module.addGlobalImport(name, imported.module, imported.name, type, isMutable);
      const bits = init && plan.isPlainConstant(init) ? plan.evaluate(init) : undefined;
      out.module.addGlobal(name, home.cell.type, true, out.constant(home.cell.type, bits ?? 0n));
      if (bits !== undefined) return;
    }
    if (init?.kind === "RefNull") return;
    this.initialise(home, (body, code) =>
      out.set(home, init ? body.lower(init) : this.imports.valueOf(body, code, global).get()),
    );
  }

  private addTable({ name, initial, init }: SourceTable): void {
    const { home, typeId, element } = this.context.plan.tables.get(name)!;
    this.initialise(home, (body) =>
      body.using(init ? [init] : [], ([value], code) => {
        const table = Elements.allocate(body, code, typeId, element, body.number(initial));
        if (value) code.push(table.fill(body.number(0), value, body.number(initial)));
        return body.out.set(home, table.array.get());
      }),
    );
  }

  private addElements({ name, items, place }: ElementSegment): void {
    const { out, plan } = this.context;
    const list = plan.elements.get(name);
    if (!list) return;
    const { home, typeId, element } = list;
    this.initialise(home, (body, code) =>
      out.set(home, Elements.allocate(body, code, typeId, element, body.number(items.length)).array.get()),
    );
    items.forEach((item, index) =>
      this.initialise(home, (body) => out.write(element, out.get(home), index * element.bytes, body.lower(item))),
    );
    if (!place) return;
    this.steps.push((body) =>
      body.using([place.offset], ([offset], code) => {
        if (plan.tables.get(place.table)!.home.kind !== "constant") {
          const [table, segment] = [tableNamed(body, code, place.table), Elements.ofList(body, code, list)];
          code.push(table.checkedCopy(code, offset, segment, body.number(0), body.number(items.length)));
        }
        return dropElements(body, name);
      }),
    );
  }
}
