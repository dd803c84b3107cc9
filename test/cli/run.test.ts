// `ebb run`, from the outside.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { parseLog } from "../../report/log.js";
import { expectFailure, expectSuccess, scratch } from "./ebb.js";

const { ebb, path, write } = scratch();

async function build(name, source) {
  write(`${name}.ts`, source);
  expectSuccess(await ebb("build", `${name}.ts`));
}

describe("a program that makes garbage", () => {
  beforeAll(() =>
    build(
      "churn",
      `console.log("top level");
      export function main(): i32 {
        const kept = new Array<string>(1000);
        for (let i = 0; i < 1_000_000; i++) kept[i % 1000] = i.toString();
        console.log(kept[0]);
        return kept[999].length;
      }`,
    ),
  );

  test("prints its output and then main's result", async () => {
    expect(expectSuccess(await ebb("run", "churn.wasm", "--collector-threads", "0"))).toBe("top level\n999000\n6\n");
  });

  test("runs its top level and main once on each thread", async () => {
    const lines = expectSuccess(await ebb("run", "churn.wasm", "--threads", "3"))
      .trimEnd()
      .split("\n");
    expect(lines).toEqual(["top level", "999000", "6"].flatMap((line) => [line, line, line]));
  });

  test.each(["1", "2"])("on %s threads, writes a log that `ebb report` draws", async (threads) => {
    const options = [
      "--threads",
      threads,
      "--max-heap",
      "24mb",
      "--stress",
      "--verify",
      "--log",
      "gc.jsonl",
      "--stats",
    ];
    const stats = expectSuccess(await ebb("run", "churn.wasm", ...options));
    expect(stats).toMatch(/cycles +[1-9][\d,]* young/);
    const log = parseLog(readFileSync(path("gc.jsonl")), "gc.jsonl");
    expect(log).toMatchObject({ maxBytes: 24 * 1024 * 1024, warnings: [] });
    expect(log.cycles.length).toBeGreaterThan(0);
    expectSuccess(await ebb("report", "gc.jsonl"));
    const page = readFileSync(path("report.html"), "utf8");
    expect(page).toContain("Heap over time");
    expect(page).toContain(`Moved</dt><dd>${/^moved +(.*)/m.exec(stats)[1]}<`);
    expect(page).toContain(`Peak committed</dt><dd>${/, ([^,]*) committed/.exec(stats)[1]}<`);
  });

  test("gives the heap its pause goal", async () => {
    expectSuccess(await ebb("run", "churn.wasm", "--pause-goal", "2ms", "--log", "goal.jsonl"));
    expect(parseLog(readFileSync(path("goal.jsonl")), "goal.jsonl").pauseGoalMs).toBe(2);
  });

  test("names a log that cannot be written, before it runs", async () => {
    const outcome = await ebb("run", "churn.wasm", "--log", "churn.ts/gc.jsonl");
    expectFailure(outcome, "cannot write churn.ts/gc.jsonl");
    expect(outcome.stdout).toBe("");
  });
});

test("the starter example compacts on two threads", async () => {
  const example = fileURLToPath(new URL("../../examples/start/orders.ts", import.meta.url));
  const output = expectSuccess(await ebb("run", example, "--threads", "2", "--stats"));
  expect(output).toMatch(/^(Placed 1500000 orders and took \d+\.\n)\1cycles/);
  expect(output).toMatch(/moved +[\d.]+ [KMG]iB/);
  expect(output).toMatch(/longest pause +\d/);
});

test.runIf(process.env.EBB_LONG)("the parallel example finds the town that a plain loop finds", async () => {
  const example = fileURLToPath(new URL("../../examples/parallel/routes.ts", import.meta.url));
  expect(expectSuccess(await ebb("run", example))).toMatch(/^Town 4946 is within 1854 minutes of all 10000 towns\.\n/);
});

describe("a failing program", () => {
  test("gives an abort's message and place", async () => {
    write("abort.ts", 'export function main(): void {\n  console.log("before");\n  throw new Error("out of tea");\n}');
    for (const threads of ["1", "2"]) {
      const outcome = await ebb("run", "abort.ts", "--threads", threads);
      expectFailure(outcome, "out of tea", /abort\.ts\D3/);
      expect(outcome.stdout).toContain("before\n");
    }
  });

  test.each([0, 1, 2])("ends when arrival %i traps while the others spin", async (arrival) => {
    await build(
      "trap",
      `@shared const arrivals = new ArrayBuffer(4);
      export function main(): void {
        if (atomic.add<i32>(changetype<usize>(arrivals), 1) == ${arrival}) unreachable();
        while (true) {}
      }`,
    );
    expectFailure(await ebb("run", "trap.wasm", "--threads", "3"), "unreachable");
  });

  test("names the cap when the heap is full", async () => {
    write(
      "hoard.ts",
      "export function main(): void { const all: string[] = []; while (true) all.push('x'.repeat(999)); }",
    );
    expectFailure(await ebb("run", "hoard.ts", "--max-heap", "32M"), /32(\.0)? MiB/);
  });
});

describe("bad input", () => {
  test("a missing file, a missing main and a foreign module are named", async () => {
    write("library.ts", "export function step(): void {}");
    write("foreign.wasm", Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0));
    write("text.wasm", "hello");
    expectFailure(await ebb("run", "absent.ts"), "cannot read absent.ts");
    expectFailure(await ebb("run", "library.ts"), "library.ts has no main to call (it exports step)");
    expectFailure(await ebb("run", "foreign.wasm"), "foreign.wasm was not built by ebb");
    expectFailure(await ebb("run", "text.wasm"), "text.wasm is not a valid WebAssembly module");
  });

  test("bad options name the valid ones", async () => {
    expectFailure(await ebb("run", "app.ts", "--heap", "1G"), "'--heap'", "--max-heap", "--collector-threads");
    expectFailure(await ebb("run", "app.ts", "--max-heap", "lots"), "'lots'", "256M");
    expectFailure(await ebb("run", "app.ts", "--threads", "0"), "1 or more");
    expectFailure(await ebb("walk"), "'walk'", "build", "report");
  });
});

test("refuses more threads than a heap takes, before it even reads the program", async () => {
  expectFailure(await ebb("run", "absent.ts", "--threads", "1000"), "--threads 1000 is too many: a heap takes 256");
  expectFailure(await ebb("run", "absent.ts", "--threads", "250", "--collector-threads", "7"), "collector has 7");
  expectFailure(await ebb("run", "absent.ts", "--collector-threads", "1000"), "the most is 64");
});
