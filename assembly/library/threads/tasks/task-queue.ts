// The submitted tasks, in a queue after Michael and Scott. It has no lock for a dying thread to take
// with it, and the collector rules out the reuse of a link that a slow thread still holds.

import { loadSlot, replaceSlot } from "../../slots";
import { Task } from "./task";

@final
class Link {
  next: Link | null = null;

  constructor(public task: Task | null) {}

  @inline get nextSlot(): usize {
    return changetype<usize>(this) + offsetof<Link>("next");
  }
}

@final
export class TaskQueue {
  /** The link before the first task. */
  private head: Link;
  /** The last link, or one shortly before it. */
  private tail: Link;

  constructor() {
    const link = new Link(null);
    this.head = link;
    this.tail = link;
  }

  push(task: Task): void {
    const link = new Link(task);
    const tailSlot = changetype<usize>(this) + offsetof<TaskQueue>("tail");
    for (let isLinked = false; !isLinked;) {
      const tail = loadSlot<Link>(tailSlot);
      isLinked = replaceSlot<Link | null>(tail.nextSlot, null, link);
      replaceSlot<Link>(tailSlot, tail, loadSlot<Link>(tail.nextSlot));
    }
  }

  /** Drops the claimed tasks at the front, and returns the first other one. It stays until it is claimed. */
  firstUnclaimed(): Task | null {
    const headSlot = changetype<usize>(this) + offsetof<TaskQueue>("head");
    let head = loadSlot<Link>(headSlot);
    for (let first = loadSlot<Link | null>(head.nextSlot); first; first = loadSlot<Link | null>(head.nextSlot)) {
      const task = first.task;
      if (task && !task.isClaimed) return task;
      first.task = null;
      replaceSlot<Link>(headSlot, head, first);
      head = loadSlot<Link>(headSlot);
    }
    return null;
  }
}
