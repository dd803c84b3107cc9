// Finds threads that wait for each other in a circle, and makes each of them throw. See models/cycles.pml.
//
// A waiter follows the holders until it comes back to itself, finds each awaited word unchanged, and then notes each
// member's beats. If all later beat again in the same waits, they were all in those waits as the words were read. A
// thread that waits releases nothing, so none of the words can ever change.

import { Awaited } from "../../assembly/layout/waits.js";
import type { Mutator } from "./mutator.js";
import { ownersOf, seatOf, threadIdOf, type Owners } from "./owners.js";
import { ownError } from "./trap-place.js";
import { WaitRecord, type ShownWait, type Wait } from "./wait-board.js";

/** The error of a longer cycle names this many of its members. */
const MOST_NAMED = 20;

interface Member extends ShownWait {
  hostId: number;
}

function describe(cycle: Member[]): string {
  // From the same member, whichever thread tells it.
  const first = cycle.findIndex(({ seat }) => cycle.every((other) => seat <= other.seat));
  const lines = [...cycle.slice(first), ...cycle.slice(0, first)].map(({ hostId, awaited, place }, index, members) => {
    const next = `thread ${threadIdOf(members[(index + 1) % members.length].hostId)}`;
    const what = awaited === Awaited.Task ? `a task that ${next} runs` : `a ${Awaited[awaited]} that ${next} holds`;
    return `thread ${threadIdOf(hostId)} waits${place && ` at ${place}`} for ${what}`;
  });
  const more = lines.length > MOST_NAMED ? `; and ${lines.length - MOST_NAMED} more` : "";
  return `Deadlock: ${lines.slice(0, MOST_NAMED).join("; ")}${more}.`;
}

function raise(verdict: string | undefined): void {
  if (verdict !== undefined) throw ownError(() => new Error(verdict));
}

/** One attachment's waits. */
export class Waits {
  private readonly owners: Owners;
  private readonly own?: WaitRecord;
  /** A cycle that this thread's wait seems to be in. */
  private suspected?: Member[];

  constructor(private readonly mutator: Mutator) {
    this.owners = ownersOf(mutator);
    this.own = mutator.collector.shared.waits && this.recordAt(seatOf(this.owners.own));
  }

  show(wait: Wait): void {
    // That ends the name of the call, should this wait be interrupted.
    if (!this.mutator.isRestPlanned) this.mutator.planRest();
    this.suspected = undefined;
    this.own?.show(wait, this.owners.ownCall);
  }

  /** For after each slice of the wait. Throws if it is in a cycle. */
  check(findPlace: () => string): void {
    if (!this.own) return;
    this.own.beat(this.owners.ownCall, findPlace);
    const members = this.suspected && this.readAgain(this.suspected);
    if (!members) {
      this.suspected = this.findCycle();
    } else if (members.every(({ beats }, index) => beats > this.suspected![index].beats)) {
      // In this order each hears of it before its holder can leave, and so does not just find a lock abandoned.
      const message = describe(members);
      for (const member of members) this.recordAt(member.seat).passVerdict(member, message);
    }
    this.raiseIfInCycle();
  }

  /** Goes by what any thread has found so far. */
  raiseIfInCycle(): void {
    if (this.own?.verdict !== undefined) this.end();
  }

  /** Hides the wait, and throws if it has been found to be in a cycle. */
  end(): void {
    raise(this.own?.hide());
  }

  hide(): void {
    this.own?.hide();
  }

  /** The wait of the thread in a seat. */
  at(seat: number): ShownWait | undefined {
    const wait = this.own && this.recordAt(seat).read();
    return wait && this.owners.isCurrent(wait.call) ? wait : undefined;
  }

  private recordAt(seat: number): WaitRecord {
    return new WaitRecord(this.mutator.collector.shared.waits!, seat);
  }

  /** Undefined unless each is still in the same wait. */
  private readAgain(cycle: Member[]): Member[] | undefined {
    const members = cycle.map((member) => ({ ...this.at(member.seat), hostId: member.hostId }) as Member);
    return members.every(({ state }, index) => state === cycle[index].state) ? members : undefined;
  }

  /** A thread may be attached more than once, and wait in another seat than that of its lock. */
  private waitOf(name: number): Member | undefined {
    const hostId = this.owners.hostIdOf(name);
    for (const seat of hostId ? this.owners.seatsOf(hostId) : []) {
      const wait = this.at(seat);
      if (wait) return { ...wait, hostId };
    }
    return undefined;
  }

  private findCycle(): Member[] | undefined {
    const own = this.own!.read();
    if (!own?.holder) return undefined;
    const chain: Member[] = [{ ...own, hostId: this.owners.hostIdOf(this.owners.own) }];
    for (let [last] = chain; last.isEndless && last.holder; chain.push(last)) {
      const next = this.waitOf(last.holder);
      if (next?.seat === own.seat)
        return chain.every((wait) => this.isUnchanged(wait)) ? this.readAgain(chain) : undefined;
      // A thread that only waits behind a cycle learns of it from its members' errors.
      if (!next || chain.some(({ seat }) => seat === next.seat)) break;
      last = next;
    }
    return undefined;
  }

  private isUnchanged({ address, expected }: Wait): boolean {
    const { memory } = this.mutator.collector.shared;
    // Another thread may have grown the memory.
    if (address >= memory.buffer.byteLength) memory.grow(0);
    return Atomics.load(new Int32Array(memory.buffer, address, 1), 0) === expected;
  }
}

const waits = new WeakMap<Mutator, Waits>();

export function waitsOf(mutator: Mutator): Waits {
  if (!waits.has(mutator)) waits.set(mutator, new Waits(mutator));
  return waits.get(mutator)!;
}
