// Sequentially consistent access to a field that holds a number of any type, given by its address. Floats are
// compared by their bits, so that a loop of compare-exchanges ends even on NaN.

@inline
export function loadNumber<T>(address: usize): T {
  if (!isFloat<T>()) return narrowed<T>(atomic.load<T>(address));
  else if (sizeof<T>() == 4) return reinterpret<T>(atomic.load<i32>(address));
  else return reinterpret<T>(atomic.load<i64>(address));
}

@inline
export function storeNumber<T>(address: usize, value: T): void {
  if (!isFloat<T>()) atomic.store<T>(address, value);
  else if (sizeof<T>() == 4) atomic.store<i32>(address, reinterpret<i32>(value));
  else atomic.store<i64>(address, reinterpret<i64>(value));
}

/** Returns what the field held. */
@inline
export function compareExchangeNumber<T>(address: usize, expected: T, replacement: T): T {
  if (isBoolean<T>()) return <T>atomic.cmpxchg<u8>(address, <u8>expected, <u8>replacement);
  else if (!isFloat<T>()) return narrowed<T>(atomic.cmpxchg<T>(address, expected, replacement));
  else if (sizeof<T>() == 4)
    return reinterpret<T>(atomic.cmpxchg<i32>(address, reinterpret<i32>(expected), reinterpret<i32>(replacement)));
  else return reinterpret<T>(atomic.cmpxchg<i64>(address, reinterpret<i64>(expected), reinterpret<i64>(replacement)));
}

@inline
export function replaceNumber<T>(address: usize, expected: T, replacement: T): bool {
  const before = compareExchangeNumber<T>(address, expected, replacement);
  if (!isFloat<T>()) return before == expected;
  else if (sizeof<T>() == 4) return reinterpret<i32>(before) == reinterpret<i32>(expected);
  else return reinterpret<i64>(before) == reinterpret<i64>(expected);
}

/** Wasm's narrow atomics extend with zeros, whatever the sign. */
@inline
export function narrowed<T>(value: T): T {
  if (!isSigned<T>() || sizeof<T>() >= 4) return value;
  else return <T>(((<i32>value) << (32 - 8 * <i32>sizeof<T>())) >> (32 - 8 * <i32>sizeof<T>()));
}
