// What Ebb adds to AssemblyScript's global names, for editors.

/**
 * Makes a module-level variable or static field one for all threads, initialised once.
 * Without it, each thread has its own.
 */
declare function shared(target?: unknown, name?: unknown): void;

/**
 * Says that each thread is meant to have its own copy of a variable, so the build does not warn when a task uses it.
 */
declare function perThread(target?: unknown, name?: unknown): void;
