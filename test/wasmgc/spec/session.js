// Runs the commands of one script. Each module gets two heaps, an ordinary one and one under stress.

import assert from "node:assert/strict";
import { inspect } from "node:util";
import { linkModule } from "../../../dist/build/link/index.js";
import { Heap } from "../../../dist/host/index.js";
import { bytesOf, textOf } from "./script.js";
import { matches, valueOf } from "./values.js";

const MODES = [{}, { stress: true, verify: true, collectorThreads: 0 }];
const SPECTEST = { print_i32_f32() {} };

/** What Ebb or the engine says, for each trap that it words in another way than the specification. */
const WORDINGS = [
  [/^null ((structure|array|i31|exception) )?reference/, /null reference/],
  [/^null function reference/, /table index is out of bounds|null reference/],
  [/^undefined element|^out of bounds table/, /out of bounds table access|table index is out of bounds/],
  [/^uninitialized element|^indirect call/, /type mismatch, or uninitialized|null function|signature mismatch/],
  [/^integer divide/, /divide by zero/],
  [/^out of bounds memory/, /out of bounds/],
  [/^cast/, /cast failure/],
];

export class NeedsOthers extends Error {}

const descendants = (list) => [list, ...list.filter(Array.isArray).flatMap(descendants)];

/** Functions, tags and numbers can pass between two heaps through JavaScript. Tables and objects cannot. */
function importsReferences(module) {
  return module.filter(Array.isArray).some((field) => {
    const lists = descendants(field);
    if (!lists.some(([head]) => head === "import")) return false;
    return lists.some((list) => list[0] === "table" || (list[0] === "global" && !/\b[if](32|64)\b/.test(list.text)));
  });
}

export class Session {
  /** By name, the heap in each mode, or else the error that stands for a module that needs others. */
  #modules = new Map();
  #latest;
  #registered = MODES.map(() => ({ spectest: SPECTEST }));
  #heaps = [];

  constructor(assemble, linkOptions) {
    this.assemble = assemble;
    this.linkOptions = linkOptions;
  }

  close() {
    return Promise.all(this.#heaps.map((heap) => heap.close()));
  }

  async run(command) {
    const [kind, subject, ...expected] = command;
    if (kind === "module") return this.#define(command);
    if (kind === "invoke") return this.#act(command, (call) => call());
    if (kind === "register") return this.#register(textOf(subject), expected[0]);
    if (kind === "assert_unlinkable") throw new NeedsOthers();
    if (kind === "assert_malformed" || kind === "assert_invalid") return this.#assertRefused(subject);
    if (kind === "assert_exception") return this.#act(subject, (call) => assert.throws(call, WebAssembly.Exception));
    if (kind === "assert_trap") return this.#assertTrap(subject, textOf(expected[0]));
    assert.equal(kind, "assert_return");
    return this.#act(subject, (call) => {
      const result = call();
      const results = expected.length > 1 ? result : result === undefined ? [] : [result];
      const isRight = results.length === expected.length && expected.every((each, at) => matches(results[at], each));
      assert(isRight, `got ${inspect(result)}`);
    });
  }

  #binaryOf(module) {
    const form = module.findIndex((word) => word === "binary" || word === "quote");
    if (form < 0) return this.assemble(module.text.replace("(module definition", "(module"));
    const bytes = bytesOf(...module.slice(form + 1));
    return module[form] === "binary" ? bytes : this.assemble(`(module ${bytes})`);
  }

  async #instantiate(module) {
    if (importsReferences(module)) throw new NeedsOthers();
    const { binary } = linkModule(await this.#binaryOf(module), this.linkOptions);
    const program = new WebAssembly.Module(binary);
    const heaps = [];
    for (const [mode, options] of MODES.entries())
      heaps.push(await Heap.create({ program, imports: this.#registered[mode], maxBytes: 64 << 20, ...options }));
    this.#heaps.push(...heaps);
    return heaps;
  }

  async #define(module) {
    if (module[1] === "definition") return void (await this.#binaryOf(module));
    this.#latest = await this.#instantiate(module).catch((error) => error);
    this.#modules.set(module[1], this.#latest);
    if (!Array.isArray(this.#latest)) throw this.#latest;
  }

  #register(name, module) {
    const heaps = this.#modules.get(module) ?? this.#latest;
    if (Array.isArray(heaps)) heaps.forEach((heap, mode) => (this.#registered[mode][name] = heap.exports));
  }

  async #act([kind, ...words], check) {
    const heaps = words[0].startsWith("$") ? this.#modules.get(words.shift()) : this.#latest;
    if (!Array.isArray(heaps)) throw heaps;
    const [name, ...args] = words;
    // So that whatever earlier commands have left has moved.
    await heaps.at(-1).collect();
    for (const { exports } of heaps)
      check(() => (kind === "get" ? exports[textOf(name)].value : exports[textOf(name)](...args.map(valueOf))));
  }

  async #assertTrap(subject, reason) {
    const wording = WORDINGS.find(([specified]) => specified.test(reason))?.[1].source ?? reason;
    // The optimiser turns an access that must fail into a plain trap.
    const message = new RegExp(
      /^null|^cast/.test(reason) && !this.linkOptions.debug ? `${wording}|unreachable` : wording,
    );
    const trap = { name: "RuntimeError", message };
    if (subject[0] === "module") return assert.rejects(this.#instantiate(subject), trap);
    return this.#act(subject, (call) => assert.throws(call, trap));
  }

  /** A fault of the text format is the assembler's to find. */
  async #assertRefused(module) {
    let binary;
    try {
      binary = await this.#binaryOf(module);
    } catch (error) {
      return assert(module.includes("quote"), error);
    }
    try {
      linkModule(binary, { debug: true });
    } catch (error) {
      return assert.equal(error.name, "ExpandError", error);
    }
    assert.fail("the module was accepted");
  }
}
