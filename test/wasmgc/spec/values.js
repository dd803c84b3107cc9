// The arguments and the expected results of a script, as JavaScript sees them.

const hostValues = new Map();

function hostValue(number) {
  if (!hostValues.has(number)) hostValues.set(number, { host: number });
  return hostValues.get(number);
}

function integer(bits, text) {
  const magnitude = BigInt(text.replace(/^[+-]|_/g, ""));
  return BigInt.asIntN(bits, text.startsWith("-") ? -magnitude : magnitude);
}

function float(text) {
  const [, sign, rest] = /^([+-]?)(.*)/.exec(text.replaceAll("_", ""));
  const [, whole, fraction = "", exponent = 0] = /^0x([\da-f]+)(?:\.([\da-f]*))?(?:p(.*))?$/i.exec(rest) ?? [];
  const hexadecimal = () => parseInt(whole + fraction, 16) * 2 ** (exponent - 4 * fraction.length);
  return (sign === "-" ? -1 : 1) * (whole ? hexadecimal() : rest === "inf" ? Infinity : Number(rest));
}

const VALUES = {
  "i32.const": (text) => Number(integer(32, text)),
  "i64.const": (text) => integer(64, text),
  "f32.const": (text) => Math.fround(float(text)),
  "f64.const": float,
  "ref.null": () => null,
  "ref.extern": hostValue,
  "ref.host": hostValue,
};

const isWasmObject = (value) => value?.constructor.name === "WasmObject";
const PATTERNS = {
  "ref.struct": isWasmObject,
  "ref.array": isWasmObject,
  "ref.i31": Number.isInteger,
  "ref.eq": (value) => isWasmObject(value) || Number.isInteger(value),
  "ref.func": (value) => typeof value === "function",
  "ref.extern": (value) => value !== null && value !== undefined,
};

export const valueOf = ([kind, text]) => VALUES[kind](text);

export function matches(value, expected) {
  const [kind, text] = expected;
  return text === undefined && kind in PATTERNS ? PATTERNS[kind](value) : Object.is(value, valueOf(expected));
}
