// Wraps a function in the conversions of its arguments and its result, without generating code, which a content
// security policy may forbid. Each conversion is a constant of its closure and has a call of its own, so an
// engine that inlines the wrapper inlines them too. A loop over the arguments takes several times as long.

import { unchanged } from "./codec.js";

export type Conversion = (value: unknown) => unknown;
type Call = (...args: unknown[]) => unknown;

/** `call` must ignore surplus arguments, as a Wasm function does. */
export function converting(call: Call, conversions: Conversion[], finish: Conversion): Call {
  if (conversions.every((conversion) => conversion === unchanged)) {
    return finish === unchanged ? call : (...args): unknown => finish(call(...args));
  }
  const [toA, toB, toC, toD, toE, toF, toG, toH] = Array.from({ length: 8 }, (_, index) => conversions[index] ?? unchanged);
  switch (conversions.length) {
    case 1:
      return (a) => finish(call(toA(a)));
    case 2:
      return (a, b) => finish(call(toA(a), toB(b)));
    case 3:
      return (a, b, c) => finish(call(toA(a), toB(b), toC(c)));
    case 4:
      return (a, b, c, d) => finish(call(toA(a), toB(b), toC(c), toD(d)));
  }
  if (conversions.length > 8) return (...args) => finish(call(...conversions.map((convert, index) => convert(args[index]))));
  return (a, b, c, d, e, f, g, h) => finish(call(toA(a), toB(b), toC(c), toD(d), toE(e), toF(f), toG(g), toH(h)));
}
