// Each variable that a task misuses is marked with what its warning says. The others must get none.

import { Atomic, AtomicRef, Channel, ConcurrentMap, Condition, Mutex, ReadWriteLock, parallelFor, spawn } from "ebb-gc/assembly";

class Account {
  static lock: Mutex = new Mutex(); // warns: the Mutex in 'Account.lock'
  static rate: i32 = 1; // warns: reads 'Account.rate'
  guard: Mutex = new Mutex();
  limits: i32[] = [1, 2];
  calls: i32 = 0;
}

const direct = new Mutex(); // warns: the Mutex in 'direct'
const wrapped = new Mutex(); // warns: the Mutex in 'wrapped'
const carried = new Mutex(); // warns: the Mutex in 'carried'
const striped = [new Mutex(), new Mutex()]; // warns: the Mutex in 'striped'
const account = new Account(); // warns: the Mutex in 'account.guard'
const ready = new Condition(); // warns: the Condition in 'ready'
const inbox = new Channel<i32>(4); // warns: the Channel in 'inbox'
const latest = new AtomicRef<Account | null>(null); // warns: the AtomicRef in 'latest'
const hits = new Atomic<i32>(0); // warns: the Atomic in 'hits'
const cache = new ConcurrentMap<i32, i32>(); // warns: the ConcurrentMap in 'cache'
const shelf = new ReadWriteLock(); // warns: the ReadWriteLock in 'shelf'

const weights = new StaticArray<i32>(16); // warns: reads 'weights'
const names = new Map<i32, string>(); // warns: reads 'names'
const pixels = new Uint8Array(16); // warns: reads 'pixels'
const rows: i32[][] = [[0], [0]]; // warns: reads 'rows'
const settings = new Account(); // warns: reads 'settings.limits'
const accounts = [new Account()]; // warns: reads 'accounts.calls'
const BYTES = memory.data(16); // warns: reads 'BYTES'
const filledByTasks = new StaticArray<i32>(4); // warns: reads 'filledByTasks'
let scale = 1.5; // warns: reads 'scale'
let loaded: i32[] | null = null; // warns: reads 'loaded'
let inOverride = 0; // warns: reads 'inOverride'
let inField = 0; // warns: reads 'inField'
let inList = 0; // warns: reads 'inList'
let inVariable = 0; // warns: reads 'inVariable'
// eslint-disable-next-line prefer-const
export let fromHost = 0; // warns: reads 'fromHost', which JavaScript

@shared const common = new Account();
@shared let commonCount = 0;
const commonGuard = common.guard;
const commonLimits = common.limits;
const sent = new Mutex();
const outsideOnly = new Mutex();
let adopted: Mutex | null = null;
const PRIMES = [2, 3, 5];
const squares = new Int32Array(4);
const scratch = new StaticArray<i32>(4);
const copy = new StaticArray<i32>(4);
const counted = new Account();
let lazy: i32[] | null = null;
let notInTasks = 0;
@perThread let isMain = false;

function fillSquares(table: Int32Array): void {
  for (let i = 0; i < table.length; i++) table[i] = i * i;
}
fillSquares(squares);

function locked(lock: Mutex, action: () => void): void {
  lock.lock();
  action();
  lock.unlock();
}

function currentNames(): Map<i32, string> {
  return names;
}

function lazily(): i32[] {
  if (!lazy) lazy = [1];
  return lazy!;
}

class Section {
  constructor(private readonly lock: Mutex) {}
  enter(): void { this.lock.lock(); }
}

abstract class Job {
  step: (n: i32) => i32 = (n: i32): i32 => n + inField;
  abstract run(): i32;
}

class Special extends Job {
  run(): i32 { return inOverride; }
}

const steps = [(n: f64): f64 => n + inList];
// eslint-disable-next-line prefer-const
let chosen = (): i32 => inVariable;

function coordinate(lock: Mutex): void {
  direct.lock();
  locked(wrapped, () => { Account.lock.tryLock(); });
  new Section(carried).enter();
  striped[1].lock();
  account.guard.lock();
  ready.notifyAll();
  inbox.send(1);
  hits.add(cache.getOr(1, 0));
  shelf.lockRead();
  latest.load();
  commonGuard.lock();
  adopted = lock;
  adopted!.lock();
}

function compute(index: i32, job: Job): void {
  scratch[0] = weights[index] + currentNames().get(0).length + pixels[0] + rows[0][0] + settings.limits[0];
  scratch[1] = accounts[0].calls + load<i32>(BYTES) + filledByTasks[0] + <i32>scale + loaded![0] + Account.rate;
  scratch[2] = job.run() + job.step(1) + <i32>steps[0](1) + chosen() + fromHost + <i32>Math.random();
  PRIMES.forEach((prime) => { commonCount += prime + squares[0] + scratch[0] + counted.limits[0]; });
  commonCount += lazily()[0] + commonLimits[0] + i32(isMain);
}

function onAllCores<T>(body: (index: i32, context: T) => void, context: T): void {
  parallelFor(0, 4, body, context);
}

export function setUp(): void {
  weights.fill(1);
  currentNames().set(0, "zero");
  store<u8>(pixels.dataStart, 1);
  rows[0][0] = 1;
  settings.limits.push(3);
  accounts.forEach((each) => { each.calls++; });
  memory.fill(BYTES, 1, 16);
  parallelFor(0, 4, (index: i32, table: StaticArray<i32>) => { table[index] = 1; }, filledByTasks);
  scale = 2;
  loaded = [1];
  Account.rate = inOverride = inField = inList = inVariable = notInTasks = 2;

  isMain = commonCount == 0;
  Math.seedRandom(1);
  fillSquares(squares);
  scratch[0] = lazily()[0];
  copy[PRIMES[0]] = PRIMES.slice().sort()[0];
  counted.calls++;
  commonLimits[0] = 1;
  PRIMES.forEach((prime) => { commonCount += prime + notInTasks; });
  locked(outsideOnly, () => { commonCount += notInTasks; });
}

export function main(): void {
  spawn(coordinate, sent).join();
  onAllCores<Job>(compute, new Special());
}
