// What Node's `require.resolve("ebb-gc")` finds, which is how asc looks for `--transform ebb-gc`. asc takes
// any module for a transform, and would build for the stock runtime. An `import` never loads this file.

export * from "./index-node.js";

const ADVICE = 'The transform is "ebb-gc/transform", not "ebb-gc". Change the --transform option or asconfig.json.';

export default {
  afterInitialize(program: object): void {
    // The real transform may be listed too. build/frontend/transform.ts leaves this mark.
    if (Symbol.for("ebb-gc/transform") in program) return;
    throw Object.assign(new Error(ADVICE), { stack: ADVICE });
  },
};
