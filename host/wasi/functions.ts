// Ebb's own WASI (preview 1), for `ebb run` and for pool threads: arguments, environment, standard
// streams, clocks, random numbers and exit. It opens no files and no sockets.

import type { GuestMemory } from "./guest-memory.js";
import { joined, type Streams } from "./streams.js";
import { STDERR, STDIN, sleep, type System } from "../platform/system.js";

export enum Errno {
  Success = 0,
  BadFile = 8,
  Invalid = 28,
  NoSystemCall = 52,
  Pipe = 64,
  IllegalSeek = 70,
}
enum Clock {
  Real,
  Monotonic,
}
enum EventKind {
  Clock,
  Read,
  Write,
}
enum FileKind {
  Unknown = 0,
  CharacterDevice = 2,
}

const READ_RIGHT = 1n << 1n;
const WRITE_RIGHT = 1n << 6n;
const ABSOLUTE_TIME = 1;
const FDSTAT_BYTES = 24;
const FILESTAT_BYTES = 64;
const SUBSCRIPTION_BYTES = 48;
const EVENT_BYTES = 32;
const NANOS_PER_MS = 1_000_000n;
/** The most that `getRandomValues` fills at once. */
const RANDOM_CHUNK_BYTES = 65536;

export interface Process {
  /** Strings in UTF-8, each followed by a zero. */
  readonly args: Uint8Array;
  readonly environment: Uint8Array;
  readonly streams: Streams;
  exit(status: number): never;
}

export type WasiFunction = (...args: never[]) => unknown;
type Functions = Record<string, WasiFunction>;

function stringList(name: string, strings: Uint8Array, memory: GuestMemory): Functions {
  const starts = [...strings.keys()].filter((index) => index === 0 || strings[index - 1] === 0);
  return {
    [`${name}_sizes_get`](count: number, bytes: number): Errno {
      memory.setWord(count, starts.length);
      memory.setWord(bytes, strings.length);
      return Errno.Success;
    },
    [`${name}_get`](pointers: number, text: number): Errno {
      starts.forEach((start, index) => memory.setWord(pointers + 4 * index, text + start));
      memory.bytes(text, strings.length).set(strings);
      return Errno.Success;
    },
  };
}

function streamFunctions(process: Process, system: System, memory: GuestMemory): Functions {
  const closed = new Set<number>();
  const isOpen = (descriptor: number): boolean =>
    descriptor >= STDIN && descriptor <= STDERR && !closed.has(descriptor);
  const unseekable = (descriptor: number): Errno => (isOpen(descriptor) ? Errno.IllegalSeek : Errno.BadFile);
  const describe = (descriptor: number, address: number, bytes: number, kindOffset: number): Errno => {
    if (!isOpen(descriptor)) return Errno.BadFile;
    memory.bytes(address, bytes).fill(0)[kindOffset] = system.isTerminal(descriptor)
      ? FileKind.CharacterDevice
      : FileKind.Unknown;
    return Errno.Success;
  };
  return {
    fd_write(descriptor: number, vectors: number, count: number, written: number): Errno {
      if (!isOpen(descriptor) || descriptor === STDIN) return Errno.BadFile;
      const bytes = joined(memory.vectors(vectors, count));
      memory.setWord(written, bytes.length);
      return process.streams.write(descriptor, bytes) ? Errno.Success : Errno.Pipe;
    },
    fd_read(descriptor: number, vectors: number, count: number, read: number): Errno {
      if (!isOpen(descriptor) || descriptor !== STDIN) return Errno.BadFile;
      // One read, since a second might wait although the first has brought something.
      const target = memory.vectors(vectors, count).find(({ length }) => length > 0);
      memory.setWord(read, target ? process.streams.read(target) : 0);
      return Errno.Success;
    },
    fd_close(descriptor: number): Errno {
      if (!isOpen(descriptor)) return Errno.BadFile;
      process.streams.flush();
      closed.add(descriptor);
      return Errno.Success;
    },
    fd_fdstat_get(descriptor: number, status: number): Errno {
      const errno = describe(descriptor, status, FDSTAT_BYTES, 0);
      if (errno === Errno.Success) memory.setLong(status + 8, descriptor === STDIN ? READ_RIGHT : WRITE_RIGHT);
      return errno;
    },
    fd_filestat_get: (descriptor: number, status: number): Errno => describe(descriptor, status, FILESTAT_BYTES, 16),
    fd_seek: unseekable,
    fd_tell: unseekable,
  };
}

function timeFunctions(process: Process, system: System, memory: GuestMemory): Functions {
  const clocks = [(): bigint => BigInt(Date.now()) * NANOS_PER_MS, system.monotonicNanos, system.cpuNanos];
  /** Nanoseconds until a subscription's event. The streams count as ready, since their calls wait. */
  const delayOf = (subscription: DataView): bigint => {
    if (subscription.getUint8(8) !== EventKind.Clock) return 0n;
    const isAbsolute = subscription.getUint16(40, true) & ABSOLUTE_TIME;
    const delay =
      subscription.getBigUint64(24, true) - (isAbsolute ? (clocks[subscription.getUint32(16, true)]?.() ?? 0n) : 0n);
    return delay > 0n ? delay : 0n;
  };
  return {
    clock_time_get(id: number, _precision: bigint, time: number): Errno {
      const clock = clocks[id];
      if (clock) memory.setLong(time, clock());
      return clock ? Errno.Success : Errno.Invalid;
    },
    clock_res_get(id: number, resolution: number): Errno {
      if (clocks[id]) memory.setLong(resolution, id === Clock.Real ? NANOS_PER_MS : 1000n);
      return clocks[id] ? Errno.Success : Errno.Invalid;
    },
    poll_oneoff(first: number, events: number, count: number, eventCount: number): Errno {
      if (count === 0) return Errno.Invalid;
      const subscriptions = Array.from({ length: count }, (_, index) =>
        memory.view(first + index * SUBSCRIPTION_BYTES, SUBSCRIPTION_BYTES),
      );
      const delays = subscriptions.map(delayOf);
      const shortest = delays.reduce((least, delay) => (delay < least ? delay : least));
      // Read first, since the events may be written over the subscriptions.
      const due = subscriptions
        .filter((_, index) => delays[index] === shortest)
        .map((each) => [each.getBigUint64(0, true), each.getUint8(8)] as const);
      process.streams.flush();
      if (shortest > 0n) sleep(Number(shortest) / Number(NANOS_PER_MS));
      due.forEach(([userData, kind], index) => {
        memory.bytes(events + index * EVENT_BYTES, EVENT_BYTES).fill(0)[10] = kind;
        memory.setLong(events + index * EVENT_BYTES, userData);
      });
      memory.setWord(eventCount, due.length);
      return Errno.Success;
    },
  };
}

/** Returns the function for any name that a program imports. */
export function wasiFunctions(process: Process, system: System, memory: GuestMemory): (name: string) => WasiFunction {
  const functions: Functions = {
    ...stringList("args", process.args, memory),
    ...stringList("environ", process.environment, memory),
    ...streamFunctions(process, system, memory),
    ...timeFunctions(process, system, memory),
    random_get(address: number, length: number): Errno {
      const target = memory.bytes(address, length);
      // `getRandomValues` rejects shared memory.
      for (let at = 0; at < target.length; at += RANDOM_CHUNK_BYTES) {
        target.set(crypto.getRandomValues(new Uint8Array(Math.min(target.length - at, RANDOM_CHUNK_BYTES))), at);
      }
      return Errno.Success;
    },
    sched_yield: (): Errno => Errno.Success,
    proc_exit: (status: number): never => process.exit(status >>> 0),
  };
  return (name) =>
    functions[name] ?? ((): Errno => (/^(?:fd|path|sock)_/.test(name) ? Errno.BadFile : Errno.NoSystemCall));
}
