// Sorts the words of `ebb build`, and refuses the values that asc would drop or change in silence.

import asc from "assemblyscript/asc";

interface Words {
  entry: string;
  outFile?: string;
  bindings: string[];
  ascArguments: string[];
}

const CHOICES: Record<string, string[] | undefined> = {
  "--optimizeLevel": ["0", "1", "2", "3"],
  "--shrinkLevel": ["0", "1", "2"],
  "--uncheckedBehavior": ["default", "never", "always"],
  "--trapMode": ["allow", "clamp", "js"],
};
const MAY_LACK_VALUE = ["--sourceMap", "--exportStart", "--bindings"];
/** The docs allow these, and the program behaves the same without them. */
const NEEDLESS = ["--stackSize", "--initialMemory", "--converge"];

/** Finds the entry among asc's options and their values. asc itself only warns of an unknown option. */
export function sortWords(words: string[]): Words {
  const rest = [...words];
  const ascArguments: string[] = [];
  const bindings: string[] = [];
  let entry: string | undefined;
  let outFile: string | undefined;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (!word.startsWith("-")) {
      if (entry === undefined) entry = word;
      else ascArguments.push(word);
      continue;
    }
    const [spelling, attached] = word.split(/=(.*)/s);
    const [name, type] = optionOf(spelling);
    const valueFollows = type !== "b" && attached === undefined && /^(?:[^-]|-\d)/.test(rest[0] ?? "-");
    const values = valueFollows ? rest.splice(0, 1) : [];
    checkValue(name, type, attached ?? values[0]);
    if (spelling === "--outFile") outFile = attached ?? values[0];
    else if (spelling === "--bindings" || spelling === "-b") bindings.push(...bindingKinds(attached ?? values[0]));
    else ascArguments.push(word, ...values);
  }
  if (entry === undefined) throw new Error("name the file to compile, as in `ebb build app.ts`");
  return { entry, outFile, bindings, ascArguments };
}

/** asc must not see this option: its bindings would know nothing of threads, barriers or moving objects. */
function bindingKinds(list = ""): string[] {
  const kinds = list.split(",");
  if (kinds.some((kind) => kind !== "esm" && kind !== "raw"))
    throw new Error(`--bindings takes esm or raw, not '${list}'`);
  return kinds;
}

/** Its long name, and asc's letter for its type. */
function optionOf(spelling: string): [name: string, type: string] {
  const options = Object.entries(asc.options);
  const long = (name: string): string => (name.startsWith("-") ? name : `--${name}`);
  const found = options.find(([name, { alias }]) => spelling === long(name) || (alias && spelling === `-${alias}`));
  if (found) return [long(found[0]), found[1].type ?? "b"];
  const valid = options.filter(([, { description }]) => description).map(([name]) => long(name));
  throw new Error(
    `unknown option '${spelling}'. ebb build takes -o, --debug, --explain and asc's options: ${valid.join(", ")}`,
  );
}

function checkValue(name: string, type: string, value?: string): void {
  if (NEEDLESS.includes(name)) console.error(`warning: ${name} has no effect on Ebb`);
  if (type === "b") {
    if (value !== undefined) throw new Error(`${name} takes no value, not '${value}'`);
  } else if (!value) {
    if (!MAY_LACK_VALUE.includes(name)) throw new Error(`${name} needs a value`);
  } else if (CHOICES[name]?.includes(value) === false) {
    throw new Error(`${name} takes one of ${CHOICES[name].join(", ")}, not '${value}'`);
  } else if (type === "i" && !/^\d+$/.test(value)) {
    throw new Error(`${name} takes a whole number, not '${value}'`);
  } else if (type === "I" && !/^\d+(?:,\d+)*$/.test(value)) {
    throw new Error(`${name} takes whole numbers, not '${value}'`);
  }
}
