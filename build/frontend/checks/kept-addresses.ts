// The stub runtime never frees, so a program written for it may keep an object by nothing but its address.
// This finds each address that outlives the locals. It warns of them or, on request, keeps their objects for good.

import { DiagnosticCode, Runtime } from "assemblyscript";
import type { Options, Range } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import type { Value } from "../../ir/graph.js";
import { OWN_RUNTIME_PREFIX } from "../adapter/names.js";
import { usageError } from "../adapter/usage-error.js";
import { isStandardElement, type Code, type Site } from "./code.js";
import type { Conversions } from "./conversions.js";
import type { Patcher } from "./patcher.js";
import { Slice, type Step } from "./slice.js";

const SWITCH = "EBB_KEEP_ADDRESSES";
const CURE = `Keep a real reference too, or build with --use ${SWITCH}=1 to keep such objects for good.`;

export type Expectation = "stub" | "minimal" | "keep" | undefined;

/** Reads the options before the transform has overwritten them. */
export function expectationOf({ globalAliases, runtime }: Options): Expectation {
  const value = globalAliases?.get(SWITCH);
  if (value !== undefined && value !== "0" && value !== "1")
    throw usageError(`--use ${SWITCH} takes 1 or 0, not '${value}'.`);
  if (value !== undefined) return value === "1" ? "keep" : undefined;
  return runtime === Runtime.Stub ? "stub" : runtime === Runtime.Minimal ? "minimal" : undefined;
}

/** Where the program lets go of an object, but not of its address. */
interface Escape extends Site {
  readonly range: Range;
  readonly isInterior: boolean;
}

export class KeptAddresses {
  private readonly slice: Slice;
  private readonly values: Value[];

  constructor(
    private readonly code: Code,
    private readonly conversions: Conversions,
  ) {
    this.slice = new Slice(code, (value) => (this.conversions.at(value) ? [] : undefined));
    this.values = code.allValues();
  }

  warn(runtime: "stub" | "minimal"): void {
    const { compiler } = this.code.emit;
    const frees = runtime === "stub" ? "never frees" : "frees only in __collect()";
    const starts = this.values.flatMap((value) => this.leavingAt(value)).map((value) => this.slice.follow(value));
    const addresses = this.slice.spread(
      ({ value }) => !!this.conversions.at(value),
      () => true,
    );
    const reached = new Set(starts);
    for (const step of reached) {
      const isLength = step.value.operation === "subtract" && step.inputs.every((input) => addresses.has(input));
      if (!isLength) for (const input of step.inputs) reached.add(input);
    }
    const escapes = this.escapesAmong([...reached]);
    if (runtime === "stub" || escapes.length > 0) {
      compiler.warning(
        DiagnosticCode.Transform_0_1,
        null,
        "ebb",
        `--runtime ${runtime} ${frees}, but Ebb frees whatever no reference holds. ` +
          `If numbers hold objects, here or in JavaScript, add --use ${SWITCH}=1. If not, remove the option.`,
      );
    }
    for (const range of new Set(escapes.map((escape) => escape.range))) {
      compiler.warning(
        DiagnosticCode.Transform_0_1,
        range,
        "ebb",
        `This address is kept where it holds nothing, so its object can be freed. ${CURE}`,
      );
    }
  }

  keep(patcher: Patcher): void {
    const { code, slice } = this;
    for (const value of this.values) {
      // JavaScript may keep what an import is given.
      for (const leaving of value.operation === "blocking" ? value.operands : this.leavingAt(value))
        slice.follow(leaving);
    }
    const escapes: Omit<Escape, "range">[] = this.escapesAmong(slice.steps);
    if (code.exports.has("__new")) escapes.push({ ...patcher.callFromHost("__new"), isInterior: false });
    for (const escape of escapes) {
      patcher.after(escape, (address) =>
        patcher.call(escape.isInterior ? "keepHolderForGood" : "keepForGood", address()),
      );
    }

    // As on the stub runtime, these two never fail, and no object is let go.
    const { module } = code;
    const object = (): number => module.local.get(0, binaryen.i32);
    const [pin, unpin] = ["__pin", "__unpin"].map((name) => code.routines.get(OWN_RUNTIME_PREFIX + name));
    if (pin)
      patcher.replace(pin.body, module.block(null, [patcher.call("keepForGood", object()), object()], binaryen.i32));
    if (unpin) patcher.replace(unpin.body, module.nop());
  }

  /** The operands that an instruction puts where the late pass cannot follow them. */
  private leavingAt(value: Value): Value[] {
    const { code } = this;
    const { operation, operands, addressCount } = value;
    if (operation === "return") {
      const routine = code.routineOf(value);
      if (code.instanceOf(routine)?.signature.returnType.isManaged) return [];
      const isPacked = operands[0].operation === "mix" || routine.info.results !== binaryen.i32;
      return isPacked || [...code.exports.values()].includes(routine) ? operands : [];
    }
    const stores =
      operation === "write" || (operation === "effect" && (addressCount > 0 || value.node?.kind === "GlobalSet"));
    return stores ? operands.slice(addressCount) : [];
  }

  private escapesAmong(steps: readonly Step[]): Escape[] {
    const { code } = this;
    const converted = [...new Set(steps.map(({ value }) => value))].flatMap((value) => {
      const conversion = this.conversions.at(value);
      return conversion ? [{ ...conversion, routine: code.routineOf(value), node: value.node! }] : [];
    });
    // A reference in raw memory or in an `@unmanaged` object is no better than a number.
    const untraced = this.values.flatMap((value) => {
      const field = code.fieldOf(value);
      const isUntraced = field
        ? value.operands.length === 2 &&
          field.type.isManaged &&
          !field.getBoundClassOrInterface()!.type.isManaged &&
          !isStandardElement(field)
        : value.operation === "store_anywhere" && code.isUsers(value.node!);
      const range = isUntraced && value.operands[1].constant === undefined && code.placeOf(value);
      return range ? [{ range, isInterior: false, routine: code.routineOf(value), node: value.node!.children[1] }] : [];
    });
    return [...converted, ...untraced];
  }
}
