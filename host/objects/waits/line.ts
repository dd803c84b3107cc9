// The calls on one thread that wait for the same thing, first come first served. Only the first sleeps on the heap, so
// a change wakes one call however many there are.

import { atDeadline } from "./sleepers.js";

export class Line {
  /** Each ends the wait of a call behind the first. */
  private readonly behind = new Set<() => void>();
  /** One iterator for good, since a new one would step over all that have left. */
  private next: Iterator<() => void, undefined> | undefined = undefined;
  private isTaken = false;

  /** Takes the first place if that is free. */
  tryEnter(): boolean {
    return !this.isTaken && (this.isTaken = true);
  }

  /** Resolves to true once the caller is first, and then it must `leave`, or to false at the deadline. */
  enter(deadline: number): Promise<boolean> {
    return new Promise((resolve) => {
      const admit = (): void => {
        cancel();
        resolve(true);
      };
      const cancel = atDeadline(deadline, () => {
        this.behind.delete(admit);
        resolve(false);
      });
      this.behind.add(admit);
    });
  }

  leave(): void {
    this.isTaken = this.behind.size > 0;
    if (!this.isTaken) return void (this.next = undefined);
    const admit = (this.next ??= this.behind.values()).next().value!;
    this.behind.delete(admit);
    admit();
  }
}
