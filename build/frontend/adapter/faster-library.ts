// Makes the standard library's hottest loops call Ebb's helpers in assembly/std, which give the same results.
// Each edit keeps its file's lines where they are, since errors name them.

import type { Parser } from "assemblyscript";
import { assume } from "./assumptions.js";
import { replaceWithEdited, standardText } from "./library.js";

interface Edit {
  find: RegExp;
  replace: string;
}

/** Puts code at the start of a function, whose signature is on one line. */
const atStartOf = (signature: string, code: string): Edit => ({
  find: new RegExp(`${signature}\\(.*\\{$`, "m"),
  replace: `$& ${code}`,
});

/** Puts code before the first `while` loop that follows a function's name. */
const beforeLoopOf = (name: string, code: string): Edit => ({
  find: new RegExp(`(function ${name}\\([^]*?)(while \\()`),
  replace: `$1${code} $2`,
});

/** For a function whose first allocation is its result, every byte of which it writes. */
const withoutZeroing = (method: string): Edit => ({
  find: new RegExp(`^(  ${method}\\([^]*?__new\\(.*?idof<\\w+>\\(\\))`, "m"),
  replace: "$1 | __ebb_will_overwrite",
});

const swapCase = (method: string, firstLetter: string): Edit =>
  atStartOf(
    `  ${method}`,
    `if (this.length) { const ascii = __ebb_swap_ascii_case(this, ${firstLetter.charCodeAt(0)});` +
      " if (changetype<usize>(ascii)) return changetype<String>(ascii); }",
  );

export const LIBRARY_EDITS: Readonly<Record<string, Edit[]>> = {
  "~lib/string": [
    { find: /memory\.repeat\(/g, replace: "__ebb_repeat(" },
    {
      find: /!compareImpl\(left, 0, right, 0, leftLength\)/,
      replace: "__ebb_same_units(changetype<string>(left), changetype<string>(right))",
    },
    {
      find: /for \(len -= searchLen;(?:.*\n){4}.*/,
      replace: "return __ebb_index_of(this, search, <i32>searchStart);\n\n\n\n",
    },
    {
      find: /for \(; searchStart >= 0;(?:.*\n){4}.*/,
      replace: "return __ebb_last_index_of(this, search, <i32>searchStart);\n\n\n\n",
    },
    ...["concat", "substr", "substring", "slice", "repeat", "replace"].map(withoutZeroing),
    swapCase("toLowerCase", "A"),
    swapCase("toUpperCase", "a"),
    beforeLoopOf(
      "byteLength",
      "const ascii = __ebb_count_ascii(strOff, str.length); strOff += ascii << 1; bufLen += <i32>ascii;",
    ),
    beforeLoopOf(
      "encodeUnsafe",
      "const ascii = __ebb_encode_ascii(str, len, buf); str += ascii << 1; bufOff += ascii;",
    ),
    beforeLoopOf(
      "decodeUnsafe",
      "const ascii = __ebb_decode_ascii(buf, len, strOff); bufOff += ascii; strOff += ascii << 1;",
    ),
  ],
  "~lib/util/string": [
    atStartOf("function compareImpl", "if (true) return __ebb_compare_units(str1, index1, str2, index2, len);"),
  ],
  "~lib/util/bytes": [
    {
      find: /for \(; start < end; \+\+start\)/,
      replace: "if (end - start > 64) __ebb_fill_values<T>(ptr, value, start, end); else $&",
    },
  ],
  "~lib/arraybuffer": [withoutZeroing("slice")],
  "~lib/typedarray": [
    { find: /\bSORT</g, replace: "__ebb_sort<" },
    { find: /\bCOMPARATOR</g, replace: "__ebb_natural_order<" },
    {
      find: /(let slice = )instantiate<TArray>\(len\)/,
      replace: "$1__ebb_view_to_overwrite<TArray>(len << alignof<T>())",
    },
  ],
};

/** A file that a project has replaced may not match, and then stays as it is. The compiler's own must. */
export function useFasterHelpers(parser: Parser): void {
  for (const [path, edits] of Object.entries(LIBRARY_EDITS)) {
    for (const { find } of edits) assume(standardText(path).search(find) >= 0, `${path} has code that matches ${find}`);
    const source = parser.sources.find(({ internalPath }) => internalPath === path);
    if (!source || edits.some(({ find }) => source.text.search(find) < 0)) continue;
    replaceWithEdited(
      parser,
      source,
      edits.reduce((edited, { find, replace }) => edited.replace(find, replace), source.text),
    );
  }
}
