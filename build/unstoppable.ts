// Checks the unstoppable stretches of assembly/collector/base/unstoppable.ts in the optimised module, and removes
// their markers. It reads the text that the compiler writes, which has one instruction to a line, in running order.

const MARKER_IMPORT = /^ \(import "unstoppable" "(begin|end)" \(func (\$[^\s)]+)/;
const FUNCTION = /^ \(func \$(\S+)/;
const FUNCTION_END = " )";
/** The last three call into the engine, which may then handle a request to terminate. */
const CALL = /^(call|return_call|memory\.grow|memory\.atomic\.wait)/;

/** How many stretches are open at a place, or undefined if no path leads there. */
type Depth = number | undefined;

interface Construct {
  label: string | undefined;
  isLoop: boolean;
  /** On the path that skips the first arm of an `if`. */
  skipping: Depth;
  /** On the paths that have jumped to its end. */
  leaving: Depth;
}

/** Follows the paths through one function. */
class Paths {
  private depth: Depth = 0;
  private readonly constructs: Construct[] = [];

  constructor(private readonly name: string) {}

  open(): void {
    if (this.depth !== undefined) this.depth++;
  }

  close(): void {
    if (this.depth === 0) this.refuse("ends without having begun");
    if (this.depth !== undefined) this.depth--;
  }

  /** At a place where the engine can stop the thread. */
  mayStop(what: string): void {
    if (this.depth) this.refuse(`holds ${what}, at which a thread can die`);
  }

  follow(operation: string, names: string[]): void {
    if (CALL.test(operation)) this.mayStop(`a call (${[operation, ...names].join(" ")})`);
    else if (operation === "return") this.mayStop("a return");
    else if (operation === "block" || operation === "loop" || operation === "if") this.enter(operation, names[0]);
    else if (operation === "else") this.startSecondArm();
    else if (operation === "end") this.leave();
    else if (/^br(_if|_table)?$/.test(operation)) for (const label of names) this.jumpTo(label);
    if (/^(br|br_table|return.*|unreachable)$/.test(operation)) this.depth = undefined;
  }

  private enter(operation: string, label: string | undefined): void {
    const isLoop = operation === "loop";
    if (isLoop) this.mayStop("a loop");
    this.constructs.push({ label, isLoop, skipping: operation === "if" ? this.depth : undefined, leaving: undefined });
  }

  private startSecondArm(): void {
    const construct = this.constructs[this.constructs.length - 1];
    construct.leaving = this.merged(construct.leaving, this.depth);
    this.depth = construct.skipping;
    construct.skipping = undefined;
  }

  private leave(): void {
    const { leaving, skipping } = this.constructs.pop()!;
    this.depth = this.merged(this.depth, this.merged(leaving, skipping));
  }

  private jumpTo(label: string): void {
    const target = this.constructs.filter((construct) => construct.label === label).pop();
    if (!target) throw new Error(`Cannot follow the jump to ${label} in ${this.name}.`);
    if (target.isLoop) this.mayStop("a loop");
    else target.leaving = this.merged(target.leaving, this.depth);
  }

  private merged(one: Depth, other: Depth): Depth {
    if (one !== undefined && other !== undefined && one !== other) this.refuse("is left open on one of two paths");
    return one ?? other;
  }

  private refuse(reason: string): never {
    throw new Error(`An unstoppable stretch in ${this.name}, or in a function inlined there, ${reason}.`);
  }
}

/** Returns the text without the markers. Throws if a thread could die within a stretch. */
export function checkUnstoppableStretches(text: string): string {
  const markers = new Map<string, string>();
  const kept: string[] = [];
  let paths: Paths | undefined;
  for (const line of text.split("\n")) {
    const [operation, ...operands] = line.trim().split(" ");
    const imported = MARKER_IMPORT.exec(line);
    const marker = operation === "call" ? markers.get(operands[0]) : undefined;
    if (imported) markers.set(imported[2], imported[1]);
    else if (marker === "begin") paths!.open();
    else if (marker === "end") paths!.close();
    else kept.push(line);
    if (marker) continue;

    const name = FUNCTION.exec(line)?.[1];
    if (name) paths = new Paths(name);
    else if (line === FUNCTION_END) paths?.mayStop("a return");
    else
      paths?.follow(
        operation,
        operands.filter((operand) => operand.startsWith("$")),
      );
  }
  return kept.join("\n");
}
