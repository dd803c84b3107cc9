// Follows the addresses that a program takes of objects through locals, calls, variables and memory.
// It may say that a value is an address when it is not, which costs a check at run time and nothing else.

import binaryen from "binaryen";
import type { Routine, Value } from "../../expand/graph.js";
import { rawText } from "../../expand/raw.js";
import { ANY_OBJECT, Nature, type RawSites } from "./sites.js";

/** These are given addresses on purpose and know what to do with them, so nothing is followed into them. */
const RUNTIME_FUNCTION = /^~lib\/(?:rt\/common|ebb\/(?:runtime|generated-calls|raw-slots|shape))\//;
const RETURNS_ITS_ARGUMENT = /\/__(?:pin|renew)$/;

/** All of memory counts as one place, and so does the host. Every other place is a Wasm global's name. */
const MEMORY = Symbol("memory");
const HOST = Symbol("host");
type Place = string | symbol;

export interface HostBoundary {
  readonly exported: ReadonlySet<Routine>;
  /** Parameters of exports that are typed as pointers. */
  readonly pointerParams: ReadonlySet<Value>;
}

export class AddressFlow {
  private readonly natures = new Map<Value, number>();
  private readonly owners = new Map<Value, Routine>();
  private readonly readers = new Map<Place, Value[]>();
  private readonly pending = new Set<Value>();

  constructor(routines: readonly Routine[], private readonly sites: RawSites, private readonly host: HostBoundary) {
    for (const routine of routines) {
      for (const value of [...routine.params, ...routine.values()]) this.owners.set(value, routine);
      // Only some callers are in sight.
      if (host.exported.has(routine)) for (const param of routine.params) this.widen(param, Nature.Plain);
    }
    for (const value of this.owners.keys()) {
      const place = this.placeReadBy(value);
      if (place) this.readersOf(place).push(value);
      this.pending.add(value);
    }
    for (const value of this.pending) {
      this.pending.delete(value);
      this.widen(value, this.resultOf(value));
      this.passOn(value);
    }
  }

  is(value: Value, nature: number): boolean {
    return (this.natureOf(value) & nature) !== 0;
  }

  readsPointer(value: Value): boolean {
    if (value.node && this.sites.pointerReads.has(value.node.expression)) return true;
    return value.operation === "read" && this.sites.pointerGetters.has(this.owners.get(value)!.name);
  }

  mayReachSlots(access: Value, operand: number = 0): boolean {
    return this.is(access.operands[operand], Nature.NearSlots) && !this.sites.plainAccesses.has(access.node!.expression);
  }

  private natureOf(value: Value): number {
    return value.operation === "constant" ? Nature.Plain : (this.natures.get(value) ?? 0);
  }

  private widen(value: Value, nature: number): void {
    const known = this.natureOf(value);
    if ((nature & ~known) === 0) return;
    this.natures.set(value, known | nature);
    for (const user of value.users) if (this.owners.has(user)) this.pending.add(user);
  }

  private resultOf(value: Value): number {
    const [first = 0, second = 0] = value.operands.map((operand) => this.natureOf(operand));
    const source = value.node?.kind === "Binary" ? this.sites.sources.get(value.node.expression) : undefined;
    if (source !== undefined) return source | (first & Nature.NearSlots);
    switch (value.operation) {
      case "phi":
      case "select":
        return value.operands.reduce((union, operand) => union | this.natureOf(operand), 0);
      case "nudge":
        return first;
      case "derive":
        return second;
      case "add":
        return ((first | second) & ANY_OBJECT) | (first & second & Nature.Plain);
      case "subtract":
        // The difference of two addresses is a length, though adding the second to it gives the first again.
        return (first & ~Nature.Movable) | (second & Nature.Plain ? first : 0) | (second & Nature.Movable ? Nature.Plain : 0);
      case "read":
        return Nature.Plain | (this.readsPointer(value) && this.mayReachSlots(value) ? ANY_OBJECT : 0);
      case "call":
        if (!value.callees.some(({ name }) => RUNTIME_FUNCTION.test(name))) return 0;
        return RETURNS_ITS_ARGUMENT.test(value.callees[0].name) ? first : Nature.Plain;
      case "param":
        return 0;
      default:
        return Nature.Plain;
    }
  }

  /** Hands the operands of an instruction to wherever it puts them. */
  private passOn(value: Value): void {
    const { operation, operands, node } = value;
    for (const callee of value.callees) {
      if (!RUNTIME_FUNCTION.test(callee.name)) operands.forEach((operand, index) => this.widen(callee.params[index], this.natureOf(operand)));
    }
    if (operation === "return") {
      const routine = this.owners.get(value)!;
      if (this.host.exported.has(routine)) this.leaveIn(HOST, operands);
      if (!RUNTIME_FUNCTION.test(routine.name)) for (const call of routine.callers) this.widen(call, this.natureOf(operands[0]));
    } else if (operation === "blocking") {
      this.leaveIn(HOST, operands);
    } else if (node?.kind === "GlobalSet") {
      this.leaveIn(rawText("GlobalSetGetName", node.expression), operands);
    } else if (value.addressCount === 1 && (operation === "write" || operation === "effect")) {
      this.leaveIn(MEMORY, operands.slice(1));
    }
  }

  /** The guards hold an object in place when its address leaves the locals, so what is read back is no longer movable. */
  private leaveIn(place: Place, values: Value[]): void {
    if (!values.some((value) => this.is(value, Nature.NearSlots))) return;
    for (const reader of this.readersOf(place).splice(0)) this.widen(reader, Nature.NearSlots);
  }

  private placeReadBy(value: Value): Place | undefined {
    if (this.host.pointerParams.has(value)) return HOST;
    if (value.node?.kind === "GlobalGet" && value.node.type === binaryen.i32) return rawText("GlobalGetGetName", value.node.expression);
    return this.readsPointer(value) ? MEMORY : undefined;
  }

  private readersOf(place: Place): Value[] {
    if (!this.readers.has(place)) this.readers.set(place, []);
    return this.readers.get(place)!;
  }
}
