// The asc transform that turns an ordinary AssemblyScript program into one for Ebb's heap:
//
// 1. After parsing, it fixes the compiler's options and swaps in Ebb's runtime and containers.
// 2. While asc generates code, the files in hooks/ put markers where references are allocated,
//    loaded and stored, and move module-level state to where threads do not share it. Then the
//    pass in raw/ guards the program's raw addresses.
// 3. After every other transform, it optimises, has the late pass expand the markers, and adds
//    the static data, the manifest and the line table.

import { ExpressionId, Program, getExpressionId } from "assemblyscript";
import type { Parser } from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";
import { COMPILER_VERSION, wrongCompilerMessage } from "../compiler-version.js";
import { Compilation } from "./compilation.js";
import { useFasterHelpers } from "./faster-library.js";
import { addHiddenFields } from "./hidden-fields.js";
import { afterLastTransform, aroundCompiling, intercept } from "./internals.js";
import { mendLibrary } from "./library-fixes.js";
import { installLibrary } from "./library.js";
import { checkOptions, configure } from "./options.js";
import { defineTrapModeImports, isTrapModePass } from "./trap-mode.js";
import { usageError } from "./usage-error.js";

/** Marks a program that has been transformed. `ebb build` and a project's asconfig.json can both ask for that. */
const CLAIMED = Symbol.for("ebb-gc/transform");

/** What asc puts on a transform's prototype. */
interface Context {
  program: Program;
  stderr: { write(text: string): void };
}

function checkCompiler(program: Program): void {
  if (!program.options) throw usageError("Ebb reaches into the compiler's JavaScript. Remove the --wasm option.");
  const { bundleMajorVersion, bundleMinorVersion, bundlePatchVersion } = program.options;
  const version = `${bundleMajorVersion}.${bundleMinorVersion}.${bundlePatchVersion}`;
  if (version !== COMPILER_VERSION) throw usageError(wrongCompilerMessage(version));
  if (!(program instanceof Program)) {
    throw usageError("Two copies of AssemblyScript are installed, and Ebb has loaded the other one. Run `npm dedupe`.");
  }
}

export default class EbbTransform {
  /** Copied, because a build that starts meanwhile replaces what is on the prototype. */
  private readonly context: Context = { ...(Object.getPrototypeOf(this) as Context) };
  private compilation: Compilation | undefined;
  /** Only so that a benchmark can measure what expanding late saves. */
  protected readonly expandsFirst: boolean = false;

  afterParse(parser: Parser): void {
    const { program } = this.context;
    if (CLAIMED in program) return;
    Object.defineProperty(program, CLAIMED, { value: true });
    this.install(parser);
  }

  afterCompile(module: binaryen.Module): void {
    const { compilation, context } = this;
    if (!compilation) return;
    afterLastTransform(context.program, () => {
      compilation.finish(this.expandsFirst);
      intercept(module, "runPasses", (proceed, passes) => {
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
    program.module.useShadowStack = false;
    // With extended-const, asc would leave sums unfolded, and then crash on the library's `@inline` constants.
    intercept(
      program.module,
      "isConstExpression",
      (proceed, value) => getExpressionId(value) !== ExpressionId.Binary && proceed(value),
    );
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
