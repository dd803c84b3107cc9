// Reads Scheme text as data.

export interface Text {
  readonly text: string;
}

/** A JavaScript string is a symbol, and an array is a proper list. */
export type Datum = number | boolean | string | Text | Datum[];

export class SchemeError extends Error {}

const TOKEN = /;.*|[()']|"(?:\\.|[^"\\])*"|"|[^\s()';"]+/g;
/** One bit of a word is the tag. */
const INTEGER_LIMIT = 2 ** 30;

export function read(source: string): Datum[] {
  const tokens = (source.match(TOKEN) ?? []).filter((token) => !token.startsWith(";")).reverse();
  const data: Datum[] = [];
  while (tokens.length > 0) data.push(readDatum(tokens));
  return data;
}

function readDatum(tokens: string[]): Datum {
  const token = tokens.pop();
  if (token === undefined) throw new SchemeError("the text ends inside a list or after a quote");
  if (token === "'") return ["quote", readDatum(tokens)];
  if (token !== "(") return readAtom(token);
  const items: Datum[] = [];
  while (tokens.at(-1) !== ")") items.push(readDatum(tokens));
  tokens.pop();
  return items;
}

function readAtom(token: string): Datum {
  if (token === ")" || token === '"') throw new SchemeError(`unmatched ${token}`);
  if (token === ".") throw new SchemeError("dotted lists are not supported");
  if (token === "#t" || token === "#f") return token === "#t";
  if (token.startsWith('"')) return { text: token.slice(1, -1).replace(/\\(.)/g, "$1") };
  if (!/^-?\d+$/.test(token)) return token;
  const integer = Number(token);
  if (integer < -INTEGER_LIMIT || integer >= INTEGER_LIMIT) throw new SchemeError(`${token} does not fit in 31 bits`);
  return integer;
}

export function show(datum: Datum): string {
  if (Array.isArray(datum)) return `(${datum.map(show).join(" ")})`;
  if (typeof datum === "boolean") return datum ? "#t" : "#f";
  return typeof datum === "object" ? JSON.stringify(datum.text) : String(datum);
}

export function asList(datum: Datum | undefined, leastLength = 0): Datum[] {
  if (Array.isArray(datum) && datum.length >= leastLength) return datum;
  throw new SchemeError(`expected a list of at least ${leastLength}, not ${show(datum ?? "nothing")}`);
}

export function asSymbol(datum: Datum | undefined): string {
  if (typeof datum === "string") return datum;
  throw new SchemeError(`expected a name, not ${show(datum ?? "nothing")}`);
}
