// What a field of any type holds while it is empty.

@inline
export function zeroOf<T>(): T {
  if (isReference<T>()) return changetype<T>(0);
  else if (isVector<T>()) return i32x4.splat(0);
  else return <T>0;
}
