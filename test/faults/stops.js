// The places in a module at which an engine can stop a thread, but for its calls to the host.

const FUNCTION = /^ \(func \$(\S+)/;
const LOCAL = /^ {2}\(local /;

/** Takes Binaryen's folded text, and adds `codeAt(functionName, "entry" | "loop" | "return")` at each place. */
export function withCodeAtStops(text, codeAt) {
  const lines = [];
  /** The lines that close the function, and the returns whose values are being computed. */
  const closers = [];
  let name;
  let isInHeader = false;
  for (const line of text.split("\n")) {
    if (isInHeader && !LOCAL.test(line)) lines.push(codeAt(name, "entry"));
    isInHeader &&= LOCAL.test(line);
    const isCloser = line === closers.at(-1);
    if (isCloser) closers.pop();
    if (isCloser || /^ +\(return\)$/.test(line)) lines.push(codeAt(name, "return"));
    lines.push(line);
    if (FUNCTION.test(line)) [name, isInHeader] = [FUNCTION.exec(line)[1], true];
    if (/^ \(func |^ +\(return$/.test(line)) closers.push(line.replace(/\(.*/, ")"));
    if (/^ +\(loop\b/.test(line)) lines.push(codeAt(name, "loop"));
  }
  return lines.join("\n");
}
