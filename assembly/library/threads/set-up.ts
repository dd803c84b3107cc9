// Code that runs once for the heap, and once for each thread.

import { raise } from "../host";
import { isInTopLevel } from "./identity";

@perThread let isCreator = false;

function noteCreator(): bool {
  return (isCreator = true);
}

// Only the creating thread runs the initialiser of a shared variable.
@shared const hasCreator = noteCreator();

let threadHooks: Array<() => void> | null = null;

function requireTopLevel(): void {
  if (!isInTopLevel) raise("onHeapStart and onThreadStart can be called only by top-level code.");
}

/** For top-level code: calls `action` now on the thread that creates the heap, and not at all on any other. */
export function onHeapStart(action: () => void): void {
  requireTopLevel();
  if (hasCreator && isCreator) action();
}

/** For top-level code: calls `action` on every thread, after all its top-level code and before any task or export. */
export function onThreadStart(action: () => void): void {
  requireTopLevel();
  if (!threadHooks) threadHooks = [];
  threadHooks!.push(action);
}

export function runThreadHooks(): void {
  const hooks = threadHooks;
  for (let index = 0; hooks && index < hooks.length; index++) hooks[index]();
  threadHooks = null;
}
