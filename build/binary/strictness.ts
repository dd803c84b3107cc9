// The rules of validation that Binaryen does not keep, for an engine that cannot validate WasmGC itself. Binaryen
// repairs locals and declarations, forgets a cast's declared types, and drops what follows a branch.
//
// Only the instructions that bear on these rules are followed. After any other the operand stack is unknown, as it is
// after a branch, so no valid module is refused.

import { type Cursor, Form, type ValueType } from "./cursor.js";
import { type DefinedType, Definitions } from "./definitions.js";
import { byCode, type Instruction, Op, opensBlock, readInstruction, readLocals } from "./instructions.js";

/** Undefined if unknown. */
type Operand = ValueType | undefined;
type BlockType = Pick<DefinedType, "params" | "results">;

interface Frame extends BlockType {
  readonly isLoop: boolean;
  /** Those on top, as far as they are known. */
  operands: Operand[];
  /** The locals with no default value that were first set in it. */
  readonly set: number[];
}

/** How many operands each arithmetic instruction takes. */
const ARITHMETIC = byCode([
  ["41-44", 0],
  ["45 50 67-69 79-7b 8b-91 99-9f a7-c4", 1],
  ["46-4f 51-66 6a-78 7c-8a 92-98 a0-a6", 2],
]);

const SUPERTYPES = new Map<number, number>([
  [Form.I31, Form.Eq],
  [Form.Struct, Form.Eq],
  [Form.Array, Form.Eq],
  [Form.Eq, Form.Any],
]);
const BOTTOMS = new Set<number>([Form.None, Form.NoFunc, Form.NoExtern, Form.NoException]);

class Fault extends Error {}

function demand(holds: boolean, rule: string): void {
  if (!holds) throw new Fault(rule);
}

class BodyCheck {
  private readonly frames: Frame[] = [];
  private readonly locals: ValueType[];
  private readonly unset = new Set<number>();

  constructor(
    private readonly module: Definitions,
    { params, results }: BlockType,
    private readonly body: Cursor,
  ) {
    this.locals = params.concat(readLocals(body).flatMap(({ count, type }) => new Array<ValueType>(count).fill(type)));
    this.locals.forEach(
      ({ isNullable }, index) => isNullable === false && index >= params.length && this.unset.add(index),
    );
    this.frames.push({ params: [], results, isLoop: false, operands: [], set: [] });
  }

  run(): void {
    while (this.frames.length > 0) this.follow(readInstruction(this.body), this.frames.at(-1)!);
  }

  private follow(instruction: Instruction, frame: Frame): void {
    const { op, numbers } = instruction;
    const taken = ARITHMETIC.get(op);
    if (taken !== undefined) {
      take(frame, taken);
      frame.operands.push(undefined);
    } else if (opensBlock(op)) this.open(instruction, frame);
    else if ([Op.End, Op.Delegate, Op.Else, Op.Catch, Op.CatchAll].includes(op)) this.endArm(op, frame);
    else if (op === Op.LocalGet || op === Op.LocalSet || op === Op.LocalTee) this.useLocal(op, numbers[0], frame);
    else if (op === Op.BrOnCast || op === Op.BrOnCastFail) this.cast(instruction, frame);
    else {
      demand(op !== Op.RefFunc || this.module.declared.has(numbers[0]), "ref.func names an undeclared function");
      frame.operands = [];
    }
  }

  private open({ op, numbers, types }: Instruction, outer: Frame): void {
    const { params, results } = numbers.length > 0 ? this.module.types[numbers[0]] : { params: [], results: types };
    take(outer, params.length + Number(op === Op.If));
    this.frames.push({ params, results, isLoop: op === Op.Loop, operands: [...params], set: [] });
  }

  private endArm(op: Op, frame: Frame): void {
    const { operands, params, results, set } = frame;
    const fits = (operand: Operand, index: number): boolean => this.fits(operand, results.at(index - operands.length));
    demand(operands.length <= results.length && operands.every(fits), "a block leaves values of the wrong types");
    for (const local of set.splice(0)) this.unset.add(local);
    frame.operands = op === Op.Else ? [...params] : [];
    if (op !== Op.End && op !== Op.Delegate) return;
    this.frames.pop();
    this.frames.at(-1)?.operands.push(...results);
  }

  private useLocal(op: Op, local: number, frame: Frame): void {
    if (op === Op.LocalGet) demand(!this.unset.has(local), `local ${local} is read before it is set`);
    else if ((take(frame, 1), this.unset.delete(local))) frame.set.push(local);
    if (op !== Op.LocalSet) frame.operands.push(this.locals[local]);
  }

  private cast({ op, numbers: [depth], types: [from, to] }: Instruction, frame: Frame): void {
    const rest = { heap: from.heap, isNullable: from.isNullable && !to.isNullable };
    const [branching, staying] = op === Op.BrOnCast ? [to, rest] : [rest, to];
    const { isLoop, params, results } = this.frames.at(-1 - depth)!;
    demand(this.fits(to, from), "a cast's target is no subtype of its source");
    demand(this.fits(branching, (isLoop ? params : results).at(-1)), "a cast branches with a value of the wrong type");
    take(frame, 1);
    frame.operands.push(staying);
  }

  /** Binaryen has compared numbers, bottom types, and defined types with each other. */
  private fits(value: Operand, place: Operand): boolean {
    if (value?.heap === undefined || place?.heap === undefined) return true;
    if (value.isNullable && !place.isNullable) return false;
    if (BOTTOMS.has(value.heap) || (value.heap >= 0 && place.heap >= 0)) return true;
    let heap: number | undefined = this.module.types[value.heap]?.kind ?? value.heap;
    while (heap !== undefined && heap !== place.heap) heap = SUPERTYPES.get(heap);
    return heap !== undefined;
  }
}

const take = ({ operands }: Frame, count: number): unknown => operands.splice(Math.max(operands.length - count, 0));

/** The first broken rule of a module that Binaryen has found valid. */
export function findLaxity(binary: Uint8Array): string | undefined {
  const module = new Definitions(binary);
  for (const [index, body] of module.bodies.entries()) {
    try {
      new BodyCheck(module, module.types[module.functionTypes[index]], body).run();
    } catch (error) {
      if (error instanceof Fault) return `in function ${index}, counting from 0 after the imports, ${error.message}`;
      throw error;
    }
  }
}
