// Reads a `.wast` script into lists. A list has its source `text` and its `line`. An atom is a string, as written.

const TOKEN = /\s+|;;[^\n]*|\(;[^]*?;\)|[()]|"(?:[^"\\]|\\.)*"|[^\s()";]+/gy;
const ESCAPES = { n: 10, t: 9, r: 13 };

export function readScript(source) {
  const open = [[]];
  let line = 1;
  for (const { 0: token, index } of source.matchAll(TOKEN)) {
    if (token === "(") open.push(Object.assign([], { start: index, line }));
    else if (token === ")") {
      const list = open.pop();
      open.at(-1).push(Object.assign(list, { text: source.slice(list.start, index + 1) }));
    } else if (!/^(\s|;;|\(;)/.test(token)) open.at(-1).push(token);
    line += token.split("\n").length - 1;
  }
  return open[0];
}

export function bytesOf(...strings) {
  const parts = strings.flatMap((string) => [...string.slice(1, -1).matchAll(/\\([\da-f]{2})|\\(.)|[^\\]+/gi)]);
  return Buffer.concat(
    parts.map(([whole, hex, escaped]) =>
      hex ? Buffer.from(hex, "hex") : Buffer.from(escaped in ESCAPES ? [ESCAPES[escaped]] : (escaped ?? whole)),
    ),
  );
}

export const textOf = (string) => bytesOf(string).toString();
