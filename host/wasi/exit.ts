// A program's exit. Its status reaches the other threads in the message with which it ends the heap.

export function exitMessage(status: number): string {
  return `The program exited with status ${status}.`;
}

/** Undefined if the error is not an exit. */
export function exitStatusOf(error: unknown): number | undefined {
  const status =
    error instanceof Error ? /^The program exited with status (\d+)\.$/.exec(error.message)?.[1] : undefined;
  return status === undefined ? undefined : Number(status);
}
