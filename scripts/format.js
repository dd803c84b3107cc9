// Formats the code with Prettier, or with --check lists the files that it would change.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import prettier from "prettier";

/** AssemblyScript allows decorators where TypeScript does not, so Prettier sees them as comments. */
const DECORATORS = /^([ \t]*)((?:@[\w.]+(?:\([^)\n]*\))?[ \t]*)*@[\w.]+(?:\([^)\n]*\))?)(?=\s)/gm;
const HIDDEN_DECORATORS = /\/\*(@.*?)@\*\//g;

async function formatted(path, text) {
  const options = { ...(await prettier.resolveConfig(path)), filepath: path };
  if (!path.endsWith(".ts") || path.endsWith(".test.ts")) return prettier.format(text, options);
  return (await prettier.format(text.replace(DECORATORS, "$1/*$2@*/"), options)).replace(HIDDEN_DECORATORS, "$1");
}

const { values, positionals } = parseArgs({ options: { check: { type: "boolean" } }, allowPositionals: true });
const listing = ["ls-files", "--cached", "--others", "--exclude-standard", ...positionals];
for (const path of execFileSync("git", listing, { encoding: "utf8" }).split("\n")) {
  if (!/\.[jt]s$/.test(path) || !existsSync(path)) continue;
  if ((await prettier.getFileInfo(path, { ignorePath: ".prettierignore" })).ignored) continue;
  const text = readFileSync(path, "utf8");
  const wanted = await formatted(path, text).catch(({ message }) => {
    console.error(`${path} cannot be parsed: ${message}`);
    process.exit(1);
  });
  if (wanted === text) continue;
  if (values.check) {
    console.error(`${path} is not formatted. Run \`npm run format\`.`);
    process.exitCode = 1;
  } else {
    writeFileSync(path, wanted);
  }
}
