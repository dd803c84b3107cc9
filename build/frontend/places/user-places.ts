// Moves diagnostics that arise inside the library to the program's own code, which is what a user can change.

import { DiagnosticCategory, DiagnosticCode } from "assemblyscript";
import type { DiagnosticEmitter, Function as Instance, Node, Range } from "assemblyscript";
import {
  aroundDiagnostic,
  aroundDirectCall,
  aroundFunction,
  aroundGlobal,
  aroundStatement,
} from "../adapter/hook-points.js";
import { isStandard, type Emitter } from "../base/emitter.js";
import { isStandardSource } from "../adapter/library.js";

/** asc takes every `export` for one that a host may call. None of the library's is. */
const ABOUT_EXPORTS = DiagnosticCode.Exchange_of_0_values_is_not_supported_by_all_embeddings;

export class UserPlaces {
  /** The innermost piece of the program's own code that is being compiled. */
  private current: Range | undefined;
  /** By internal name: what made the program first need a function of the library, or any method of a class. */
  private readonly firstUses = new Map<string, Range>();

  constructor(private readonly emit: Emitter) {
    const { compiler, program } = emit;
    // Not every expression, which would cost a long chain of operators its native stack.
    aroundStatement(compiler, (proceed, node) => this.within(this.placeOf(node), () => proceed(node)));
    aroundGlobal(compiler, (proceed, global) =>
      this.within(this.placeOf(global.identifierNode), () => proceed(global)),
    );
    aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) =>
      this.within(this.placeOf(node), () => proceed(callee, operands, node, dropped)),
    );
    aroundFunction(compiler, (proceed, instance, isForced) =>
      this.within(this.noteUse(instance), () => proceed(instance, isForced)),
    );
    for (const emitter of [compiler, program, program.resolver]) this.relocateDiagnostics(emitter as DiagnosticEmitter);
  }

  /** Where the program first needs the library's function of this internal name. */
  firstUseOf(name: string): Range | undefined {
    return this.firstUses.get(name);
  }

  /** For what has no better place. */
  get programStart(): Range | undefined {
    const sources = this.emit.program.sources.filter((source) => !source.isLibrary && !isStandard(source));
    return sources[0]?.statements[0]?.range;
  }

  private placeOf(node: Node): Range | undefined {
    return isStandard(node) || node.range.source.isNative ? this.current : node.range;
  }

  /** Overrides are compiled last, with no caller at hand, so they take the place where their class was used. */
  private noteUse(instance: Instance): Range | undefined {
    if (!isStandard(instance.declaration)) return this.placeOf(instance.declaration);
    const names = [instance.internalName, instance.getBoundClassOrInterface()?.internalName ?? instance.internalName];
    const place = this.current ?? this.firstUses.get(names[0]) ?? this.firstUses.get(names[1]);
    if (place) for (const name of names) if (!this.firstUses.has(name)) this.firstUses.set(name, place);
    return place;
  }

  private within<Result>(place: Range | undefined, compile: () => Result): Result {
    const outer = this.current;
    this.current = place;
    const result = compile();
    this.current = outer;
    return result;
  }

  private relocateDiagnostics(emitter: DiagnosticEmitter): void {
    aroundDiagnostic(emitter, (proceed, code, category, range, related, ...words) => {
      if (!range || !isStandardSource(range.source.internalPath))
        return proceed(code, category, range, related, ...words);
      if (code === ABOUT_EXPORTS || category === DiagnosticCategory.Pedantic) return;
      const isRelatedOwn = related && !isStandardSource(related.source.internalPath);
      const place = this.current ?? (isRelatedOwn ? related : this.programStart);
      return place
        ? proceed(code, category, place, range, ...words)
        : proceed(code, category, range, related, ...words);
    });
  }
}
