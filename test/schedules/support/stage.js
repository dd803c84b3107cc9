// Runs threads in an order that a test spells out, for races too narrow for random schedules to be sure of.

import { Gauge, MAX_AGE, Mode } from "../../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES, THREAD_FRAME_LIMIT, THREAD_STATUS } from "../../../dist/assembly/layout/heap.js";
import { HEAP_PAGES } from "./control.js";
import { DEATH, END_OF_TURN, NO_SITE } from "./machine.js";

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
export class Actor {
  #call;

  constructor(world) {
    this.world = world;
    this.hostId = world.machine.threads.length + 1;
    this.thread = world.machine.spawn(
      "actor",
      this.#live(world.attachMutator(this.hostId, this.hostId, this.hostId === 1)),
    );
    this.until(() => this.attached);
  }

  *#live(attach) {
    this.attached = yield* attach;
    try {
      while (true) {
        // An idle actor makes no access, so it has to end its turn itself.
        while (!this.#call) yield END_OF_TURN;
        this.result = yield this.#call;
        this.#call = undefined;
      }
    } catch (error) {
      if (error !== DEATH) throw error;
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
      if (accesses === PATIENCE)
        throw new RangeError(`A thread is stuck, or the race is out of date: it never gets to where ${isThere}.`);
      this.step();
    }
  }

  step() {
    this.world.machine.runTurn(this.thread, 1);
  }

  /** Of the thread that ran last. */
  isAboutTo(kind) {
    const { machine, sites } = this.world;
    return machine.site !== NO_SITE && kind.test(sites[machine.site].split(": ")[1]);
  }

  /** Of the thread that ran last. */
  isIn(functionName) {
    const { machine, sites } = this.world;
    return machine.site !== NO_SITE && sites[machine.site].split(": ")[0].endsWith(functionName);
  }

  /** Stops just before an access of this kind, to the address if one is given. Returns its address. */
  untilAboutTo(kind, address) {
    const { machine } = this.world;
    this.step();
    this.until(() => machine.address === (address ?? machine.address) && this.isAboutTo(kind));
    return machine.address;
  }

  /** Goes on with its call to the next point where an engine could stop it. Nobody is told. */
  die() {
    this.thread.isDoomed = true;
    this.until(() => this.thread.isDone);
    this.world.ended.add(this.hostId);
  }

  wordAt(address) {
    return new Uint32Array(this.world.memory.buffer)[address / 4];
  }

  get status() {
    return this.wordAt(this.attached.record + THREAD_STATUS);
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
    return this.wordAt(this.attached.record + THREAD_FRAME_LIMIT) === 0;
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
export class Driver extends Actor {
  step() {
    if (this.attached && this.isIdle) this.begin("helpCollect");
    super.step();
  }

  /** Leaves it waiting for a thread that has been stopped. */
  untilStuck() {
    for (let accesses = 0; accesses < PATIENCE / 10; accesses++) this.step();
  }

  finishFullCollection() {
    const { fullCollections } = this.world.gauges.exports;
    const before = fullCollections();
    this.until(() => fullCollections() > before && this.isIdle);
  }

  finishCycle() {
    const { gauges } = this.world;
    const before = gauges.read(Gauge.YoungCycles);
    this.until(() => gauges.read(Gauge.YoungCycles) > before && !gauges.read(Gauge.OldWork) && this.isIdle);
  }
}

/** A verified heap with two mutators, a driver, and one slot that they share. */
export class Stage {
  constructor(world, plantedBug = 0, layout = {}) {
    /** What the policy decides. A race may change it. */
    this.plan = { ...PLAN };
    const decide = () => Object.entries(this.plan).forEach(([name, value]) => world.gauges.write(Gauge[name], value));
    this.world = world;
    world.reset(decide, plantedBug, layout);
    world.gauges.write(Gauge.Modes, Mode.Verify);
    // With none, a thread would run the cycle that it asks for.
    world.gauges.write(Gauge.CollectorThreads, 1);
    decide();
    this.first = new Actor(world);
    this.first.run("plantAnchors", 0);
    this.second = new Actor(world);
    this.driver = new Driver(world);
    this.slot = this.first.run("makeHolder");
  }

  /** A thread asks for a cycle when it allocates past the trigger. */
  requestCycle() {
    const { gauges } = this.world;
    gauges.write(Gauge.TriggerBytes, 0);
    this.second.run("allocateGarbage");
    gauges.write(Gauge.TriggerBytes, PLAN.TriggerBytes);
  }

  /** What is allocated next shares no page with a mirrored root, whose reload would pin that page. */
  startFreshPages() {
    this.requestCycle();
    this.driver.finishCycle();
  }

  get phase() {
    return this.world.gauges.exports.currentPhase();
  }
}
