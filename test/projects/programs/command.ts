// A WASI command. Its first argument says what it does.

import { spawn, Thread } from "ebb-gc/assembly";
import { poll_oneoff } from "bindings/wasi_snapshot_preview1";

function readAll(): string {
  const buffer = new ArrayBuffer(1000);
  let text = "";
  for (let count = process.stdin.read(buffer); count > 0; count = process.stdin.read(buffer)) {
    text += String.UTF8.decodeUnsafe(changetype<usize>(buffer), count);
  }
  return text;
}

/** One subscription to the monotonic clock. */
function sleep(ms: u64): void {
  const block = memory.data(96, 8);
  store<u32>(block, 1, 16);
  store<u64>(block, ms * 1_000_000, 24);
  assert(poll_oneoff(block, block + 48, 1, block + 80) == 0 && load<u32>(block, 80) == 1);
}

function describe(): string {
  const start = performance.now();
  sleep(3);
  const bytes = new Uint8Array(70_000);
  crypto.getRandomValues(bytes);
  const isSane = performance.now() - start >= 2 && Date.now() > 1_700_000_000_000 && Math.random() != Math.random();
  const isRandom = bytes.subarray(69_900).some((byte) => byte != 0);
  return `${process.argv.slice(2).join("|")} ${process.env.get("GREETING")} ${input.length} ${isSane && isRandom}`;
}

const mode = process.argv[1];
const input = mode == "describe" ? readAll() : "";
let isMainThread = false;
console.log("top level");
if (mode == "exit") process.exit(7);

function report(task: i32): void {
  for (let line = 0; line < 50; line++) console.log(`task ${task} ${isMainThread ? "here" : "pool"}: ${describe()}`);
}

function fail(index: i32): void {
  if (mode == "task-exit") process.exit(9);
  console.log([1, 2][index].toString());
}

export function main(): void {
  isMainThread = true;
  if (mode == "describe") {
    const tasks = [spawn(report, 0), spawn(report, 1)];
    tasks.forEach((task: Thread) => task.join());
    spawn((text: string): void => process.stdout.write(text), "no newline, ").join();
    process.stdout.write(describe());
    process.stderr.write("done\n");
  } else if (mode == "flood") {
    console.log("é".repeat(500_000));
  } else if (mode == "task-input") {
    console.log(spawn((_: i32): string => readAll(), 0).join());
  } else if (mode.startsWith("task-")) {
    spawn(fail, 2).join();
    console.log("after");
  }
}
