// What the threads do in one run, all chosen by its seed: how many there are, their operations, their
// deaths, and the policy's decisions. Those are random too, since no decision may lose an object.

import { DENSITY_BUCKETS, Decision, Gauge, MAX_AGE, Mode, OldWork } from "../../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES, THREAD_FRAME_TOP } from "../../../dist/assembly/layout/heap.js";
import { HEAP_PAGES } from "./control.js";
import { DEATH } from "./machine.js";
import { Random } from "./random.js";
import { MOST_COLLECTORS, MOST_CORES } from "./world.js";

const CYCLES = 6;
const NAPS_PER_DEATH = 6;

function randomPolicy(gauges, random, churns) {
  const plans = {
    [Decision.CycleStart]: () => ({ StartOld: random.below(3) ? 1 : 0 }),
    [Decision.Relocation]: () => ({
      DenseBytes: random.pick([0, PAGE_BYTES / 8, PAGE_BYTES + 1, PAGE_BYTES + 1, PAGE_BYTES + 1]),
      TenureAge: random.pick([1, 1, 2, MAX_AGE]),
      DenseTenureAge: random.pick([1, 1, 2]),
    }),
    [Decision.OldRound]: () => ({
      OldBucket: random.pick([0, 0, 1, DENSITY_BUCKETS, DENSITY_BUCKETS]),
      OldBucketQuota: random.below(3),
    }),
    [Decision.OldCycleEnd]: () => ({}),
    [Decision.CycleEnd]: () => ({
      TriggerBytes: 0,
      PlannedOldWork: random.pick([OldWork.None, OldWork.None, OldWork.ClearMarks, OldWork.Evacuate]),
      OldSliceUnits: random.pick([0, 1, 100_000]),
      AssistPages: random.pick([0, HEAP_PAGES]),
      UrgentPages: random.pick([0, HEAP_PAGES]),
      ReservePages: random.below(3),
      ...(churns && {
        OwnCycleUnits: random.pick([200, 12_000]),
        RepeatsLeft: random.below(3),
        RepeatBelowPages: HEAP_PAGES,
      }),
    }),
  };
  return (point) => {
    for (const [name, value] of Object.entries(plans[point]())) gauges.write(Gauge[name], value);
  };
}

export class Scenario {
  /** Set by the audit that ends the run. */
  nodes;

  #lastHostId = 0;
  #mortals = new Set();
  #unreported = [];

  /**
   * `verify` and `mostDeaths` may be left to the seed. The verifier parks threads and empties their logs, which hides
   * some races.
   */
  constructor(world, seed, { plantedBug = 0, verify, mostDeaths } = {}) {
    const random = new Random(seed, 1);
    const { gauges } = world;
    this.world = world;
    this.seed = seed;
    this.playing = this.mutators = random.pick([1, 2, 2, 3]);
    this.collectors = random.below(MOST_COLLECTORS + 1);
    this.ballastSlots = random.pick([0, 0, 0, 0, 0, 1000, 2000, 3500]);
    const modes = (random.oneIn(2) ? Mode.Verify : 0) | (random.oneIn(2) ? Mode.Stress : 0);
    this.mostDeaths = mostDeaths ?? random.pick([0, 0, 0, 8]);
    this.interrupts = seed % 7 < 3;

    const decide = randomPolicy(gauges, new Random(seed, 2), seed % 5 === 4);
    this.machine = world.reset(decide, plantedBug, { growsTables: seed % 3 === 0 });
    gauges.write(Gauge.CollectorThreads, this.collectors);
    if (seed % 11 === 0) gauges.write(Gauge.BusyMutators, MOST_CORES);
    gauges.write(Gauge.Modes, verify === undefined ? modes : (modes & ~Mode.Verify) | (verify ? Mode.Verify : 0));
    decide(Decision.CycleEnd);
    this.#spawn("mutator", (hostId, thread) => this.#mutate(hostId, thread));
  }

  get isOver() {
    return this.nodes !== undefined;
  }

  /** A thread that dies is replaced at once, under a new id. */
  #spawn(name, play) {
    const thread = this.machine.spawn(
      name,
      this.#live((hostId) => play(hostId, thread)),
    );
    this.#mortals.add(thread);
  }

  *#live(play) {
    while (true) {
      const hostId = ++this.#lastHostId;
      try {
        return yield* play(hostId);
      } catch (error) {
        if (error !== DEATH) throw error;
        this.world.ended.add(hostId);
        this.#unreported.push(hostId);
      }
    }
  }

  #startOthers() {
    for (let count = 1; count < this.mutators; count++)
      this.#spawn("mutator", (hostId, thread) => this.#mutate(hostId, thread));
    for (let count = 0; count < this.collectors; count++) this.#spawn("collector", (hostId) => this.#collect(hostId));
    if (this.mostDeaths) this.machine.spawn("watcher", this.#terminateAndReport(++this.#lastHostId));
  }

  *#collect(hostId) {
    const collector = yield* this.world.attachCollector(hostId, this.seed + hostId);
    while (true) yield collector.collectorTurn;
  }

  /** Its victims are wherever the scheduler has paused them, which favours rare paths. */
  *#terminateAndReport(hostId) {
    const random = new Random(this.seed, 2 + hostId);
    const collector = yield* this.world.attachWatcher(hostId);
    const firstCycle = random.below(CYCLES);
    const isTime = () => this.world.gauges.read(Gauge.YoungCycles) >= firstCycle && random.oneIn(NAPS_PER_DEATH);
    for (let deaths = 0, reports = 0; reports < this.mostDeaths;) {
      // A nap ends the turn at the next access, and this call makes one.
      yield this.machine.imports.nap;
      yield collector.isHalted;
      if (this.#unreported.length && random.oneIn(2)) {
        const dead = this.#unreported.shift();
        yield () => collector.releaseDead(dead);
        reports++;
      } else if (deaths < this.mostDeaths && this.#mortals.size && isTime()) {
        const victim = random.pick([...this.#mortals]);
        if (!victim.isDoomed) deaths++;
        victim.isDoomed = true;
      }
    }
  }

  /** The thread lives on, as after a `vm` time-out, and may be stopped again as it recovers. */
  *#resume(collector, program, frameTop) {
    while (true) {
      try {
        // Its next call mends it, unless the host's timer comes first.
        if (++this.world.interruptions % 2) yield () => collector.resume(frameTop);
        return yield program.forgetPin;
      } catch (error) {
        if (error !== DEATH) throw error;
      }
    }
  }

  *#mutate(hostId, thread) {
    const { world } = this;
    const random = new Random(this.seed, 2 + hostId);
    let { collector, program, record } = yield* world.attachMutator(hostId, random.below(2 ** 31), hostId === 1);
    if (hostId === 1) {
      yield () => program.plantAnchors(this.ballastSlots);
      yield () => program.mutate(this.seed, 20);
      this.#startOthers();
    }
    while (world.gauges.read(Gauge.YoungCycles) < CYCLES) {
      const [seed, operations] = [random.below(2 ** 31), random.magnitude(16)];
      const frameTop = new Uint32Array(world.memory.buffer)[(record + THREAD_FRAME_TOP) / 4];
      try {
        yield () => program.mutate(seed, operations);
        yield collector.helpCollect;
      } catch (error) {
        if (error !== DEATH || !this.interrupts) throw error;
        yield* this.#resume(collector, program, frameTop);
      }
      if (random.oneIn(this.seed % 4 === 1 ? 10 : 200)) yield collector.requestFullCollection;
      if (random.oneIn(100)) {
        yield program.emptyPockets;
        yield collector.detach;
        ({ collector, program, record } = yield* world.attachMutator(hostId, seed, false));
      }
    }
    yield program.emptyPockets;
    this.#mortals.delete(thread);
    thread.isDoomed = false;
    if (--this.playing) yield collector.detach;
    else this.nodes = yield program.audit;
  }
}
