// Warns of a variable without `@shared` that a task uses as if all threads had the same one.

import { CommonFlags, DiagnosticCode, ElementKind } from "assemblyscript";
import type { ExpressionRef, Global, Signature } from "assemblyscript";
import { aroundGlobalExport, aroundIndirectCall, aroundTableCall } from "../adapter/hook-points.js";
import type { Emitter } from "../base/emitter.js";
import { isDecorator } from "../adapter/syntax.js";
import { fileAndLine, listIn, type Code } from "./code.js";
import { THREADS_FOLDER, TaskUses, type Use } from "./task-uses.js";

interface Mistake {
  readonly use: Use;
  readonly text: string;
}

function nameOf({ variable: { name, parent }, path }: Use): string {
  const isMember = parent.kind === ElementKind.ClassPrototype || parent.kind === ElementKind.Namespace;
  return [...(isMember ? [parent.name] : []), name, ...path].join(".");
}

function cureFor(use: Use): string {
  return (
    `Put @shared on '${nameOf({ ...use, path: [] })}', or pass it in the task's argument. ` +
    "If one for each thread is what you want, put @perThread on it."
  );
}

function uselessTool(uses: Use[]): Mistake | undefined {
  const use = uses.find(({ kind, realm }) => kind === "coordinate" && realm === "task");
  if (!use) return undefined;
  const effect = use.tool === "Mutex" ? "it guards nothing" : "no other thread sees what the task does with it";
  const text = `A task uses the ${use.tool} in '${nameOf(use)}', but each thread has its own, so ${effect}.`;
  return { use, text: `${text} ${cureFor(use)}` };
}

/** `isSetByHost` is for an exported variable that JavaScript can assign. */
function unseenWrite(uses: Use[], isSetByHost: boolean, isAlias: boolean): Mistake | undefined {
  const key = (kind: string, { path }: Use): string => `${kind} ${path.join(".")}`;
  const byKey = new Map<string, Use[]>();
  for (const use of uses) listIn(byKey, key(use.kind, use)).push(use);
  // A task that replaces an object reads what it has put there.
  const isTasksOwn = (read: Use): boolean =>
    uses.some(
      ({ realm, kind, path }) =>
        realm === "task" &&
        (kind === "set" || (kind === "write" && read.kind === "read")) &&
        (path.length > 0 || kind === "set" || read.path.length === 0) &&
        path.every((name, index) => name === read.path[index]),
    );

  for (const reads of byKey.values()) {
    const use = reads.find(({ realm, kind }) => realm === "task" && (kind === "get" || (kind === "read" && !isAlias)));
    if (!use || isTasksOwn(use)) continue;
    const writes = byKey.get(key(use.kind === "get" ? "set" : "write", use)) ?? [];
    const everywhere = new Set(writes.filter(({ realm }) => realm === "top level").map(({ place }) => place));
    const place = writes.find(
      (write) => write.realm === "outside" && write.place && !everywhere.has(write.place),
    )?.place;
    if (!place && !(isSetByHost && use.kind === "get")) continue;
    const writer = place ? `${fileAndLine(place)} writes` : "JavaScript can write";
    const text = `A task reads '${nameOf(use)}', which ${writer} on one thread only.`;
    return { use, text: `${text} Pool threads have their own copies, which miss that. ${cureFor(use)}` };
  }
  return undefined;
}

export class UnsharedVariables {
  /** Of calls through a function value. */
  private readonly signatures = new Map<ExpressionRef, Signature>();
  private readonly exported = new Set<string>();

  constructor(private readonly emit: Emitter) {
    const { compiler, module } = emit;
    let lastCall = 0;
    aroundTableCall(module, (proceed, ...args) => (lastCall = proceed(...args)));
    aroundIndirectCall(compiler, (proceed, signature, ...rest) => {
      const result = proceed(signature, ...rest);
      this.signatures.set(lastCall, signature);
      return result;
    });
    aroundGlobalExport(module, (proceed, name, exportName) => {
      this.exported.add(name);
      return proceed(name, exportName);
    });
  }

  get applies(): boolean {
    return [...this.emit.program.instancesByName.keys()].some((name) =>
      name.endsWith(`${THREADS_FOLDER}tasks/pool/submit`),
    );
  }

  warn(code: Code): void {
    let found = new TaskUses(this.emit, code, this.signatures, true);
    if (!found.isComplete) found = new TaskUses(this.emit, code, this.signatures, false);
    const byVariable = new Map<Global, Use[]>();
    for (const use of found.uses) listIn(byVariable, use.variable).push(use);
    for (const [variable, uses] of byVariable) {
      if (variable.decoratorNodes?.some((node) => isDecorator("perThread", node))) continue;
      const isAlias = found.isAlias(variable);
      const isSetByHost = this.exported.has(variable.internalName) && !variable.is(CommonFlags.Const);
      const mistake = (isAlias ? undefined : uselessTool(uses)) ?? unseenWrite(uses, isSetByHost, isAlias);
      if (!mistake) continue;
      const { range } = variable.identifierNode;
      this.emit.compiler.warningRelated(
        DiagnosticCode.Transform_0_1,
        range,
        mistake.use.place ?? range,
        "ebb",
        mistake.text,
      );
    }
  }
}
