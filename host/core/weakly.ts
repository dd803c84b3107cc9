// For listeners and timers that must not keep a heap alive once its user has dropped it.

/** A function that calls `action` while the target lives, and does nothing afterwards. `action` must not capture it. */
export function weakly<Target extends object, Args extends unknown[], Result>(
  target: Target,
  action: (target: Target, ...args: Args) => Result,
): (...args: Args) => Result | undefined {
  const held = new WeakRef(target);
  return (...args) => {
    const found = held.deref();
    return found && action(found, ...args);
  };
}
