// A shared Map, Set or Date is a real one with the usual prototype, since that is what other code checks. So the
// members that reach the heap are hidden properties of the object itself.

export type Members = [key: PropertyKey, descriptor: PropertyDescriptor][];

/** An accessor takes no room in each object, unlike a value. */
function asAccessor(key: PropertyKey, method: unknown): PropertyDescriptor {
  return {
    get: (): unknown => method,
    set(this: object, value: unknown): void {
      Object.defineProperty(this, key, { value, writable: true, configurable: true });
    },
    configurable: true,
  };
}

export function membersOf(source: object): Members {
  return Reflect.ownKeys(source).map((key) => {
    const { get, value } = Object.getOwnPropertyDescriptor(source, key)!;
    return [key, get ? { get, configurable: true } : asAccessor(key, value)];
  });
}

export function withMembers<Target extends object>(target: Target, members: Members): Target {
  for (let at = 0; at < members.length; at++) Object.defineProperty(target, members[at][0], members[at][1]);
  return target;
}
