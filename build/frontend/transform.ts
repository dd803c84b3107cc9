// The asc transform that turns an ordinary AssemblyScript program into one for Ebb's heap:
//
// 1. After parsing, it fixes the compiler's options and swaps in Ebb's runtime and containers.
// 2. While asc generates code, the files in hooks/ put markers where references are allocated,
//    loaded and stored, and move module-level state to where threads do not share it. Then the
//    passes in flow/ and raw/ follow and guard the program's raw addresses.
// 3. After every other transform, it optimises, has the late pass expand the markers, and adds
//    the static data, the manifest and the line table.

import type { Parser, Program } from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";
import { assume } from "./adapter/assumptions.js";
import { aroundExtraPasses } from "./adapter/hook-points.js";
import { afterLastTransform, aroundCompiling, checkCompiler, prepareModule } from "./adapter/phases.js";
import { Compilation } from "./compilation.js";
import { useFasterHelpers } from "./adapter/faster-library.js";
import { addHiddenFields } from "./base/hidden-fields.js";
import { mendLibrary } from "./adapter/library-fixes.js";
import { installLibrary } from "./adapter/library.js";
import { checkOptions, configure } from "./options.js";
import { defineTrapModeImports, isTrapModePass } from "./trap-mode.js";

/** Marks a program that has been transformed. `ebb build` and a project's asconfig.json can both ask for that. */
const CLAIMED = Symbol.for("ebb-gc/transform");

/** What asc puts on a transform's prototype. */
interface Context {
  program: Program;
  stderr: { write(text: string): void };
}

export default class EbbTransform {
  /** Copied, because a build that starts meanwhile replaces what is on the prototype. */
  private readonly context: Context = { ...(Object.getPrototypeOf(this) as Context) };
  private isInstalled = false;
  private compilation: Compilation | undefined;
  /** Only so that a benchmark can measure what expanding late saves. */
  protected readonly expandsFirst: boolean = false;

  afterParse(parser: Parser): void {
    const { program } = this.context;
    if (CLAIMED in program) return;
    Object.defineProperty(program, CLAIMED, { value: true });
    this.install(parser);
    this.isInstalled = true;
  }

  afterCompile(module: binaryen.Module): void {
    const { compilation, context } = this;
    if (!this.isInstalled) return;
    assume(compilation, "it generates code through Compiler.compile");
    afterLastTransform(context.program, () => {
      compilation.finish(this.expandsFirst);
      aroundExtraPasses(module, (proceed, passes) => {
        if (passes.length === 0) return;
        if (passes.every(isTrapModePass)) {
          proceed(passes);
          defineTrapModeImports(module);
        } else {
          context.stderr.write(`WARNING Ebb does not run ${passes.join(", ")}: a pass could move its barriers.\n`);
        }
      });
    });
  }

  private install(parser: Parser): void {
    const { program } = this.context;
    checkCompiler(program);
    checkOptions(program);
    const requests = configure(program.options);
    prepareModule(program);
    installLibrary(parser);
    useFasterHelpers(parser);
    mendLibrary(parser);
    addHiddenFields(program);
    aroundCompiling(program, (compiler, compile) => {
      this.compilation = new Compilation(compiler, requests);
      compile();
      this.compilation.complete();
    });
  }
}
