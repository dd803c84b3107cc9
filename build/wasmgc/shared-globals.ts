// Finds the globals that `--shared` names.

import { refuse } from "../ir/refusal.js";
import type { Source } from "./source/module.js";

const MOST_SUGGESTIONS = 5;

const escaped = (text: string): string => text.replace(/[\\^$.|?+()[\]{}]/g, "\\$&");

/** A global goes by its name in the name section, or by that of an export. Constants are shared in any case. */
export function sharedGlobals({ globals, exports }: Source, patterns: string[]): Set<string> {
  const named = [
    ...[...globals.keys()].map((name) => ({ name, target: name })),
    ...exports.filter(({ kind }) => kind === "global"),
  ];
  const matches = patterns.flatMap((pattern) => {
    const expression = new RegExp(`^${escaped(pattern).replaceAll("*", ".*")}$`);
    const found = named.filter(({ name }) => expression.test(name)).map(({ target }) => globals.get(target)!);
    const place = `--shared ${pattern}`;
    if (found.some(({ imported, isMutable }) => imported && isMutable))
      refuse(place, "an imported global cannot be shared");
    if (found.length > 0) return found;
    const word = pattern.replaceAll("*", "").toLowerCase();
    const similar = named.filter(({ name }) => name.toLowerCase().includes(word)).slice(0, MOST_SUGGESTIONS);
    const advice = similar.length
      ? `similar names are ${similar.map(({ name }) => name).join(", ")}`
      : "a global goes by its name in the module's name section, or by that of its export";
    return refuse(place, `no global has that name; ${advice}`);
  });
  return new Set(matches.filter(({ isMutable }) => isMutable).map(({ name }) => name));
}
