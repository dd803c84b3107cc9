// Errors that are the user's to fix and have no place in the source.

/** asc prints the stack of whatever a transform throws, so this error's stack is only its message. */
export function usageError(message: string): Error {
  return Object.assign(new Error(message), { stack: message });
}
