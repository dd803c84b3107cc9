// Says which lines of a program stay guarded and which hold objects in place, for `ebb build --explain`.

import type { Program, Range } from "assemblyscript";
import type { Routine } from "../../ir/graph.js";
import { forEachNode, type Node } from "../../ir/tree.js";
import { isStandardSource } from "../adapter/library.js";
import { Context } from "../flow/context.js";
import { isGuard, type Escape, type Guard } from "./guards.js";
import type { Plan } from "./plan.js";
import type { Note } from "../base/raw-sites.js";
import type { SourceRanges } from "../flow/source-ranges.js";

const ESCAPES: Record<Escape, string> = {
  memory: "is stored in a field, a container or raw memory",
  variable: "is stored in a module-level variable",
  host: "goes to the host",
  hash: "goes into other arithmetic than adding, subtracting and aligning",
  cursor: "is added to a loop's cursor",
};

/** How to get each compiled program's notes. Few builds ask, so they are not made in advance. */
export const explainers = new WeakMap<Program, () => Note[]>();

function lineOf({ source, start }: Range): string {
  return `${source.normalizedPath}:${source.lineAt(start)}`;
}

function isOwn(range: Range | undefined): range is Range {
  return range !== undefined && !isStandardSource(range.source.internalPath);
}

function describe(guard: Guard): Pick<Note, "kind" | "text"> {
  const origin = guard.cause.origin ? `taken at ${lineOf(guard.cause.origin)}` : "of an object";
  if (guard.kind === "hold") return { kind: "pin", text: `the address ${origin} ${ESCAPES[guard.escape]}` };
  const { kind } = guard.node;
  const access =
    { Load: "a load", MemoryCopy: "a copy", MemoryFill: "a fill", Store: "a store" }[kind as string] ?? "an access";
  const pins = guard.kind === "access" && guard.stored ? ", and pins what it stores anywhere else" : "";
  return { kind: "guard", text: `${access} through the address ${origin} may reach a reference${pins}` };
}

export class Explainer {
  private readonly ownRanges = new Map<Routine, Map<Node, Range>>();

  /** A function that takes addresses has a general context even if every caller passes it one too. */
  private readonly running = new Set<Context>();

  constructor(
    private readonly plan: Plan,
    private readonly ranges: SourceRanges,
  ) {
    const { flow } = plan;
    const generally = (routine: Routine): Context | Routine => flow.generalContextOf(routine) ?? routine;
    const entries = [...flow.routines.byName.values()].filter(
      (routine) => routine.inTable || flow.routines.exported.has(routine),
    );
    const reached = new Set(entries.map(generally));
    for (const each of reached) {
      const context = each instanceof Context ? each : undefined;
      const routine = context?.routine ?? (each as Routine);
      if (context) this.running.add(context);
      forEachNode(routine.body, (node) => {
        const callee = flow.routines.calleeOf.get(node);
        if (callee) reached.add(context?.targets.get(routine.instructionAt.get(node)!) ?? generally(callee));
      });
    }
  }

  notes(): Note[] {
    return [...this.running].flatMap((context) =>
      this.plan.edits
        .get(context)!
        .filter(isGuard)
        .flatMap((guard) => {
          const note = describe(guard);
          return this.linesThatRun(context, guard.node).map((range) => ({ ...note, range }));
        }),
    );
  }

  /** The node's own line, or for the standard library and for accessors the lines of the program that lead there. */
  private linesThatRun(context: Context, node: Node): Range[] {
    const own = this.ownRangeOf(context.routine, node);
    if (own) return [own];
    const lines: Range[] = [];
    const reached = new Set([context]);
    for (const callee of reached) {
      for (const caller of this.plan.callersOf(callee).filter((use) => this.running.has(use.context))) {
        const range = this.ownRangeOf(caller.context.routine, caller.value.node!);
        if (range) lines.push(range);
        else reached.add(caller.context);
      }
    }
    const { name } = context.routine;
    const last =
      this.ranges.rangeOf(name, node.expression) ?? this.plan.flow.sites.accessors.get(name)?.identifierNode.range;
    return lines.length > 0 || !last ? lines : [last];
  }

  /** The range of the innermost expression around the node that the program has written itself. */
  private ownRangeOf(routine: Routine, node: Node): Range | undefined {
    if (!this.ownRanges.has(routine)) {
      const found = new Map<Node, Range>();
      const outermostFirst: Node[] = [];
      forEachNode(routine.body, (each) => outermostFirst.push(each));
      for (const each of outermostFirst.reverse()) {
        const range = this.ranges.rangeOf(routine.name, each.expression);
        if (isOwn(range)) found.set(each, range);
        if (found.has(each)) for (const child of each.children) found.set(child, found.get(each)!);
      }
      this.ownRanges.set(routine, found);
    }
    return this.ownRanges.get(routine)!.get(node);
  }
}

/** One line of text for each note, in the order of the source, and a summary. */
export function explainRawAccesses(program: Program): string {
  const notes = explainers.get(program)?.() ?? [];
  const order = (a: Range, b: Range): number =>
    a.source.normalizedPath.localeCompare(b.source.normalizedPath, "en") || a.start - b.start;
  notes.sort((a, b) => order(a.range, b.range));
  const word = { guard: "guarded", pin: "pins" };
  const lines = new Set(notes.map(({ kind, range, text }) => `${lineOf(range)}: ${word[kind]}: ${text}`));
  const count = (kind: Note["kind"]): number =>
    new Set(notes.filter((note) => note.kind === kind).map(({ range }) => lineOf(range))).size;
  return [...lines, `Lines with guarded accesses: ${count("guard")}. Lines that pin objects: ${count("pin")}.\n`].join(
    "\n",
  );
}
