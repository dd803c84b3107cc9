// Wraps a function in the conversions of its arguments and its result, without generating code, which a content
// security policy may forbid. Each conversion is a constant of its closure and has a call of its own, so an
// engine that inlines the wrapper inlines them too. A loop over the arguments takes several times as long.

import { unchanged } from "./codec.js";

export type Conversion = (value: unknown) => unknown;
type Call = (...args: unknown[]) => unknown;

const MOST_UNROLLED = 8;

/** `call` must ignore surplus arguments, as a Wasm function does. */
export function converting(call: Call, conversions: Conversion[], finish: Conversion): Call {
  if (conversions.every((conversion) => conversion === unchanged)) {
    return finish === unchanged ? call : (...args): unknown => finish(call(...args));
  }
  if (conversions.length > MOST_UNROLLED) {
    return (...args) => finish(call(...conversions.map((convert, index) => convert(args[index]))));
  }
  const padded = Array.from({ length: MOST_UNROLLED }, (_, index) => conversions[index] ?? unchanged);
  const [toA, toB, toC, toD, toE, toF, toG, toH] = padded;
  switch (conversions.length) {
    case 1:
      return (a) => finish(call(toA(a)));
    case 2:
      return (a, b) => finish(call(toA(a), toB(b)));
    case 3:
      return (a, b, c) => finish(call(toA(a), toB(b), toC(c)));
    case 4:
      return (a, b, c, d) => finish(call(toA(a), toB(b), toC(c), toD(d)));
    default:
      return (a, b, c, d, e, f, g, h) => finish(call(toA(a), toB(b), toC(c), toD(d), toE(e), toF(f), toG(g), toH(h)));
  }
}
