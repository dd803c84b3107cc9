// A step of `npm run build`: writes the value of each enum member where the host uses it, and lets bundlers drop the
// enums that are then unused. A page would otherwise download every member's name twice, in two chunks. `const enum`
// would not do, since tests and messages need the enums as objects.

import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "acorn";
import { simple } from "acorn-walk";

const DIST = fileURLToPath(new URL("../dist/", import.meta.url));
const FOLDERS = ["abi", "assembly", "gc", "host"];

const AS_EMITTED = /^(export )?var (\w+);\n(\(function \(\2\) \{\n[^]*?)^\}\)\(\2 \|\| \(\2 = \{\}\)\);$/gm;
const droppable = (code) => code.replace(AS_EMITTED, "$1const $2 = /* @__PURE__ */ $3    return $2;\n})({});");

/** The numeric members that a file declares, by "Enum.Member". */
function membersIn(code) {
  const found = code.matchAll(/^ {4}(\w+)\[\1\["(\w+)"\] = (\d+)\] = "\2";$/gm);
  return new Map(Array.from(found, ([, name, member, value]) => [`${name}.${member}`, value]));
}

const files = new Map();
for (const folder of FOLDERS) {
  for (const name of readdirSync(join(DIST, folder), { recursive: true })) {
    if (!name.endsWith(".js")) continue;
    const path = join(DIST, folder, name);
    const code = readFileSync(path, "utf8");
    files.set(path, { code, members: membersIn(code) });
  }
}

function inlined(path, code) {
  const tree = parse(code, { ecmaVersion: "latest", sourceType: "module" });
  const origins = new Map();
  for (const { type, source, specifiers } of tree.body) {
    if (type !== "ImportDeclaration") continue;
    const file = files.get(resolve(dirname(path), source.value));
    for (const { local, imported } of specifiers) origins.set(local.name, { file, name: imported?.name });
  }
  const edits = [];
  simple(tree, {
    MemberExpression({ object, property, computed, start, end }) {
      if (computed || object.type !== "Identifier") return;
      const { file, name } = origins.get(object.name) ?? { file: files.get(path), name: object.name };
      const value = file?.members.get(`${name}.${property.name}`);
      if (value !== undefined) edits.push({ start, end, text: `${value} /* ${name}.${property.name} */` });
    },
  });
  for (const { start, end, text } of edits.sort((one, other) => other.start - one.start))
    code = code.slice(0, start) + text + code.slice(end);
  return code;
}

for (const [path, { code }] of files) {
  const changed = droppable(inlined(path, code));
  if (changed !== code) writeFileSync(path, changed);
}
