// Runs threads in an order that a test spells out, for races too narrow for random schedules to be sure of.

import { Gauge, MAX_AGE, Mode } from "../../../dist/assembly/layout/board.js";
import { PAGE_BYTES, PROTECTED, TAG_TABLE, THREAD_FRAME_LIMIT } from "../../../dist/assembly/layout/heap.js";
import { HEAP_PAGES } from "./control.js";
import { END_OF_TURN, NO_SITE } from "./machine.js";

/** Several times what a cycle takes, or what it takes to find that it cannot go on. */
const PATIENCE = 400_000;

export const READ = /load/;
export const WRITE = /store|xchg/;

/** One cycle runs on request. It moves every page that can move, and promotes none. */
const PLAN = {
  StartOld: 0,
  DenseBytes: PAGE_BYTES + 1,
  TenureAge: MAX_AGE,
  DenseTenureAge: MAX_AGE,
  OldBucket: 0,
  OldBucketQuota: 0,
  TriggerBytes: 2 ** 40,
  AssistPages: HEAP_PAGES,
  UrgentPages: HEAP_PAGES,
  ReservePages: 0,
};

/** A thread that makes one call at a time, and can be stopped before any access. */
class Actor {
  #call;

  constructor(world, attach) {
    this.world = world;
    this.thread = world.machine.spawn("actor", this.#live(attach));
    this.until(() => this.attached);
  }

  *#live(attach) {
    this.attached = yield* attach;
    while (true) {
      // An idle actor makes no access, so it has to end its turn itself.
      while (!this.#call) yield END_OF_TURN;
      this.result = yield this.#call;
      this.#call = undefined;
    }
  }

  /** Starts one of the program's moves, or a call of the collector. */
  begin(name, ...args) {
    const { program, collector } = this.attached;
    this.#call = () => (program[name] ?? collector[name])(...args);
    return this;
  }

  /** Goes on an access at a time. */
  until(isThere) {
    for (let accesses = 0; !isThere(); accesses++) {
      if (accesses === PATIENCE) throw new RangeError(`The race is out of date: a thread never gets to where ${isThere}.`);
      this.step();
    }
  }

  step() {
    this.world.machine.runTurn(this.thread, 1);
  }

  /** Stops just before an access of this kind to the address. */
  untilAboutTo(kind, address) {
    const { machine, sites } = this.world;
    this.step();
    this.until(() => machine.site !== NO_SITE && machine.address === address && kind.test(sites[machine.site].split(": ")[1]));
  }

  /** Stops as a running thread that has not polled yet. */
  holdUpHandshake() {
    this.begin("idle").untilAboutTo(READ, this.attached.record + THREAD_FRAME_LIMIT);
  }

  untilNap() {
    this.until(() => this.world.machine.hasWaited);
  }

  get isIdle() {
    return !this.#call;
  }

  get isAskedToPoll() {
    return new Uint32Array(this.world.memory.buffer)[(this.attached.record + THREAD_FRAME_LIMIT) / 4] === 0;
  }

  finish() {
    this.until(() => this.isIdle);
    return this.result;
  }

  run(name, ...args) {
    return this.begin(name, ...args).finish();
  }
}

/** Does the collector's work, step after step. */
class Driver extends Actor {
  step() {
    if (this.attached && this.isIdle) this.begin("helpCollect");
    super.step();
  }

  /** Leaves it waiting for a thread that has been stopped. */
  untilStuck() {
    for (let accesses = 0; accesses < PATIENCE / 10; accesses++) this.step();
  }

  finishCycle() {
    const { board } = this.world;
    const before = board.read(Gauge.YoungCycles);
    this.until(() => board.read(Gauge.YoungCycles) > before && this.isIdle);
  }
}

/** A verified heap with two mutators, a driver, and one slot that they share. */
export class Stage {
  constructor(world, plantedBug = 0) {
    const decide = () => Object.entries(PLAN).forEach(([name, value]) => world.board.write(Gauge[name], value));
    this.world = world;
    world.reset(decide, plantedBug);
    world.board.write(Gauge.Modes, Mode.Verify);
    decide();
    this.first = new Actor(world, world.attachMutator(1, 1, true));
    this.first.run("plantAnchors", 0);
    this.second = new Actor(world, world.attachMutator(2, 2, false));
    this.driver = new Driver(world, world.attachMutator(3, 3, false));
    this.slot = this.first.run("makeHolder");
  }

  /** A thread asks for a cycle when it allocates past the trigger. */
  requestCycle() {
    const { board } = this.world;
    board.write(Gauge.TriggerBytes, 0);
    this.second.run("allocateGarbage");
    board.write(Gauge.TriggerBytes, PLAN.TriggerBytes);
  }

  get hasProtectedPage() {
    return this.world.bytes.subarray(TAG_TABLE, TAG_TABLE + HEAP_PAGES).some((entry) => entry & PROTECTED);
  }
}
