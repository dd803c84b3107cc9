// Starting a thread is written once, as a generator that yields each step that can wait. `runAsync` awaits those,
// and `runSync` takes their synchronous forms.

interface Step<Result> {
  sync(): Result;
  async(): Result | Promise<Result>;
}

export type Steps<Result> = Generator<Step<unknown>, Result, unknown>;

export function* step<Result>(forms: Step<Result>): Steps<Result> {
  return (yield forms) as Result;
}

/** For work that a synchronous start begins, and leaves to finish by itself. It must not reject. */
export function settling(begin: () => Promise<void> | undefined): Steps<void> {
  return step<void>({ sync: () => void begin(), async: begin });
}

export function runSync<Result>(steps: Steps<Result>): Result {
  for (let next = steps.next(); ;) {
    if (next.done) return next.value;
    let result: unknown;
    try {
      result = next.value.sync();
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(result);
  }
}

export async function runAsync<Result>(steps: Steps<Result>): Promise<Result> {
  let next = steps.next();
  while (!next.done) {
    const { value } = next;
    next = await new Promise((resolve) => resolve(value.async())).then(
      (result) => steps.next(result),
      (error) => steps.throw(error),
    );
  }
  return next.value;
}
