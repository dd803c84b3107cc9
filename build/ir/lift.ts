// Builds a function's graph from its tree, by walking it in evaluation order with the current value
// of every local. The tree itself is not changed.

import binaryen from "assemblyscript/binaryen";
import type { Marker } from "../../abi/markers.js";
import { type Classified, classify, classifyMarker } from "./classify.js";
import { Block, type Operation, type Routine, Value } from "./graph.js";
import { prunePhis } from "./phis.js";
import { raw, rawText } from "./binaryen-api.js";
import { refuse } from "./refusal.js";
import { type Code, forEachNode, hasResult, type Node, whenReady } from "./tree.js";

/** What a call runs: a marker, some of the module's functions, or a foreign import. */
export type CallResolver = (call: Node) => Marker | Routine[] | "foreign";

interface Edge {
  readonly from: Block;
  /** Never changed. */
  readonly locals: Value[];
  /** The value that the branch carries. */
  readonly result: Value;
}

const REFERENCE_SOURCES = new Set<Operation>(["alloc", "load", "root_get", "reference"]);
/** The analyses treat these as their plain twins. */
const MIXED_MARKERS: Partial<Record<Marker, Marker>> = {
  load_mixed: "load",
  store_mixed: "store",
  root_get_mixed: "root_get",
  root_set_mixed: "root_set",
};

export function lift(routine: Routine, resolveCall: CallResolver): void {
  new Lifter(routine, resolveCall).run();
  prunePhis(routine);
}

class Lifter {
  private nextId = 0;
  private block = new Block();
  private loop?: Block;
  private locals: Value[] = [];
  /** An edge holds `locals` too, so they are copied before the next assignment. */
  private sharesLocals = false;
  private readonly edgesTo = new Map<string, Edge[]>();
  /** Conditions with a known outcome. */
  private readonly truth = new Map<Value, boolean>();
  /** The operand of each "test". */
  private readonly testedBy = new Map<Value, Value>();
  /** Also stands in where there is no value. */
  private readonly zero = this.value("constant", []);

  constructor(
    private readonly routine: Routine,
    private readonly resolveCall: CallResolver,
  ) {}

  run(): void {
    const { routine } = this;
    this.zero.constant = 0;
    this.block.index = routine.blocks.push(this.block) - 1;
    for (const [local] of binaryen.expandType(routine.info.params).entries()) {
      routine.params.push(Object.assign(this.value("param", []), { local }));
    }
    this.locals = [...routine.params, ...routine.info.vars.map(() => this.zero)];
    routine.body.before.push(this.block.entryCode);
    const result = this.visit(routine.body);
    routine.body.after.push(this.leave(result));
  }

  private visit(node: Node): Value {
    const value = this.evaluate(node);
    return hasResult(node) ? value : this.zero;
  }

  private evaluate(node: Node): Value {
    if (node.kind === "Block") return this.visitBlock(node);
    if (node.kind === "If") return this.visitIf(node);
    if (node.kind === "Loop") return this.visitLoop(node);

    const operands = node.children.map((child) => this.visit(child));
    switch (node.kind) {
      case "LocalGet":
        return this.locals[raw("LocalGetGetIndex", node.expression)];
      case "LocalSet":
        return this.assign(raw("LocalSetGetIndex", node.expression), operands[0]);
      case "Break":
      case "Switch":
        return this.branch(node, operands);
      case "Return":
        whenReady(node, this.leave(operands[0] ?? this.zero));
        return this.zero;
      case "Unreachable":
        this.start([]);
        return this.zero;
      case "Drop":
      case "Nop":
        return this.zero;
      case "Call":
      case "CallIndirect":
        return this.call(node, operands);
      default:
        return this.compute(node, operands);
    }
  }

  private assign(local: number, value: Value): Value {
    if (this.sharesLocals) this.locals = this.locals.slice();
    this.sharesLocals = false;
    return (this.locals[local] = value);
  }

  private visitBlock(node: Node): Value {
    const label = rawText("BlockGetName", node.expression);
    const edges: Edge[] = [];
    if (label) this.edgesTo.set(label, edges);
    let result = this.zero;
    for (const child of node.children) result = this.visit(child);
    if (!edges.length) return result;
    whenReady(node, this.block.exitCode);
    return this.join(node, [...edges, ...this.edge(result)]);
  }

  private visitIf(node: Node): Value {
    const [condition, ...arms] = node.children;
    const outcome = this.decide(condition, this.visit(condition));
    condition.after.push(this.block.exitCode);
    const fork = this.edge(this.zero);
    const ends = [true, false].flatMap((taken, i) => {
      const arriving = outcome === !taken ? [] : fork;
      if (!arms[i]) return arriving;
      this.start(arriving);
      const result = this.visit(arms[i]);
      arms[i].after.push(this.block.exitCode);
      return this.edge(result);
    });
    return this.join(node, ends);
  }

  private visitLoop(node: Node): Value {
    const [body] = node.children;
    const outer = this.loop;
    node.before.push(this.block.exitCode);
    this.start(this.edge(this.zero));
    const header = (this.loop = this.block.loop = this.block);
    header.loopNode = node;
    body.before.push(header.entryCode);
    for (const local of assignedLocals(body)) this.assign(local, this.phi([this.locals[local]], { local }));

    const backEdges: Edge[] = [];
    this.edgesTo.set(rawText("LoopGetName", node.expression), backEdges);
    const result = this.visit(body);
    for (const edge of backEdges) {
      connect(edge.from, header);
      for (const phi of header.phis) phi.operands.push(edge.locals[phi.local as number]);
    }
    this.loop = outer;
    return result;
  }

  private branch(node: Node, operands: Value[]): Value {
    const { expression, kind } = node;
    const result = raw(`${kind}GetValue`, expression) ? operands[0] : this.zero;
    const isConditional = kind === "Break" && raw("BreakGetCondition", expression) !== 0;
    const outcome = isConditional
      ? this.decide(node.children[operands.length - 1], operands[operands.length - 1])
      : true;
    whenReady(node, this.block.exitCode);
    const edge = this.edge(result);
    if (outcome !== false) for (const label of labelsOf(node)) this.edgesTo.get(label)?.push(...edge);
    this.start(outcome === true ? [] : edge);
    return result;
  }

  private call(node: Node, operands: Value[]): Value {
    const target = this.resolveCall(node);
    const isTailCall = Boolean(raw(`${node.kind}IsReturn`, node.expression));
    if (isTailCall && typeof target === "string")
      refuse(this.routine.name, "makes a tail call to a marker; call it and return instead");
    if (target === "foreign") return this.instruction(node, { operation: "blocking", operands });
    if (typeof target !== "string") {
      const passed = node.kind === "Call" ? operands : operands.slice(0, -1);
      const call = Object.assign(this.instruction(node, { operation: "call", operands: passed }), {
        callees: target,
        isTailCall,
      });
      if (isTailCall) this.leave(call);
      return call;
    }
    if (target === "reference" && REFERENCE_SOURCES.has(operands[0].operation)) {
      this.routine.instructionAt.set(node, this.value(target, []));
      return operands[0];
    }
    const value = this.instruction(node, classifyMarker(MIXED_MARKERS[target] ?? target, operands));
    value.isMixed = target in MIXED_MARKERS;
    if (target === "alloc") this.truth.set(value, true);
    return value;
  }

  private compute(node: Node, operands: Value[]): Value {
    const value = this.instruction(node, classify(node, operands));
    if (node.kind === "Const" && node.type === binaryen.i32) value.constant = raw("ConstGetValueI32", node.expression);
    if (value.operation === "test") this.testedBy.set(value, this.testedBy.get(operands[0]) ?? operands[0]);
    const tested = value.operation === "test" ? this.truthOf(operands[0]) : undefined;
    if (tested !== undefined) {
      const negates = node.kind === "Unary" || raw("BinaryGetOp", node.expression) === binaryen.EqInt32;
      this.truth.set(value, tested !== negates);
    }
    return value;
  }

  private truthOf(value: Value): boolean | undefined {
    return value.constant === undefined ? this.truth.get(value) : value.constant !== 0;
  }

  /** This is what removes `if (!this) this = alloc()` from an inlined base class constructor. */
  private decide(node: Node, condition: Value): boolean | undefined {
    const outcome = this.truthOf(condition);
    this.block.tested = this.testedBy.get(condition) ?? condition;
    if (outcome !== undefined) this.routine.decided.set(node, outcome);
    return outcome;
  }

  /** Returns from the function, and gives the place for code that runs just before. */
  private leave(result: Value): Code {
    const { block } = this;
    const instruction = this.value("return", [result]);
    block.instructions.push(instruction);
    if (block.index >= 0) this.routine.returns.push(instruction);
    this.start([]);
    return block.exitCode;
  }

  /** The edge that leaves the current block, unless that never runs. */
  private edge(result: Value): Edge[] {
    this.sharesLocals = true;
    return this.block.index < 0 ? [] : [{ from: this.block, locals: this.locals, result }];
  }

  private start(edges: Edge[]): void {
    this.block = new Block();
    this.block.loop = this.loop;
    if (!edges.length) return;
    this.block.index = this.routine.blocks.push(this.block) - 1;
    for (const edge of edges) connect(edge.from, this.block);
    this.locals = edges[0].locals;
    this.sharesLocals = true;
    const differing = edges.filter(({ locals }) => locals !== this.locals);
    if (differing.length === 0) return;
    this.locals = this.locals.map((first, local) =>
      differing.every((edge) => edge.locals[local] === first)
        ? first
        : this.phi(
            edges.map((edge) => edge.locals[local]),
            { local },
          ),
    );
  }

  private join(node: Node, edges: Edge[]): Value {
    this.start(edges);
    node.after.push(this.block.entryCode);
    if (!hasResult(node) || !edges.length) return this.zero;
    return edges.length === 1
      ? edges[0].result
      : this.phi(
          edges.map((edge) => edge.result),
          { node },
        );
  }

  private phi(operands: Value[], place: { local: number } | { node: Node }): Value {
    const phi = Object.assign(this.value("phi", operands), place);
    this.block.phis.push(phi);
    return phi;
  }

  private instruction(node: Node, { operation, operands, addressCount = 0 }: Classified): Value {
    const value = Object.assign(this.value(operation, operands), { node, addressCount });
    this.block.instructions.push(value);
    this.routine.instructionAt.set(node, value);
    return value;
  }

  private value(operation: Operation, operands: Value[]): Value {
    return new Value(this.nextId++, operation, this.block, operands);
  }
}

function connect(from: Block, to: Block): void {
  from.successors.push(to);
  to.predecessors.push(from);
}

function assignedLocals(body: Node): Set<number> {
  const locals = new Set<number>();
  forEachNode(body, (node) => {
    if (node.kind === "LocalSet") locals.add(raw("LocalSetGetIndex", node.expression));
  });
  return locals;
}

function labelsOf({ kind, expression }: Node): Set<string> {
  if (kind === "Break") return new Set([rawText("BreakGetName", expression)]);
  const cases = Array.from({ length: raw("SwitchGetNumNames", expression) }, (_, i) =>
    rawText("SwitchGetNameAt", expression, i),
  );
  return new Set([...cases, rawText("SwitchGetDefaultName", expression)]);
}
