// Compiles and starts the Java ports, if the machine has a JDK.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { JavaRuntime } from "./catalog.js";
import { BATCH_STEPS, type Timing } from "./measure/job.js";
import type { Case } from "./plan.js";
import type { Processes } from "./processes.js";

const SOURCES = fileURLToPath(new URL("../../bench/java/", import.meta.url));
const CLASSES = "classes";

const COLLECTOR_FLAGS: Record<JavaRuntime, string> = {
  zgc: "-XX:+UseZGC",
  shenandoah: "-XX:+UseShenandoahGC",
  g1: "-XX:+UseG1GC",
  parallel: "-XX:+UseParallelGC",
};

export interface JavaSupport {
  version?: string;
  collectors: JavaRuntime[];
  /** Why any of the wanted collectors is left out. */
  notes: string[];
}

export async function prepareJava(processes: Processes, wanted: JavaRuntime[]): Promise<JavaSupport> {
  const attempt = (words: string[]): Promise<string | Error> =>
    processes.run("java", words).catch((error: Error) => error);
  const without = (reason: string): JavaSupport => ({ collectors: [], notes: [`Java is left out: ${reason}.`] });

  const banner = await attempt(["--version"]);
  if (banner instanceof Error) return without("there is no `java` of version 11 or later on the PATH");
  // Through `java`, because a `javac` on the PATH may belong to another JDK.
  const sources = readdirSync(SOURCES).map((file) => join(SOURCES, file));
  const compiled = await attempt(["-m", "jdk.compiler/com.sun.tools.javac.Main", "-d", CLASSES, ...sources]);
  if (compiled instanceof Error) return without(`compiling the ports needs a JDK (${compiled.message})`);

  const support: JavaSupport = { version: banner.split("\n")[0].trim(), collectors: [], notes: [] };
  for (const collector of wanted) {
    const flag = COLLECTOR_FLAGS[collector];
    if ((await attempt([flag, "--version"])) instanceof Error) support.notes.push(`This Java does not take ${flag}.`);
    else support.collectors.push(collector);
  }
  return support;
}

/** From this release on `-XX:+UseZGC` means generational ZGC, which maps the heap once. */
const GENERATIONAL_BY_DEFAULT = 23;

/** `version` is the first line of `java --version`. */
export function mapsZgcThreeTimes(version = ""): boolean {
  return Number(/\b\d+/.exec(version)?.[0]) < GENERATIONAL_BY_DEFAULT;
}

export function timeOnJava(
  processes: Processes,
  collector: JavaRuntime,
  test: Case,
  latencyFile: string,
): Promise<Timing> {
  const machine = [COLLECTOR_FLAGS[collector], `-Xmx${Math.ceil(test.maxBytes! / 1024)}k`, "-cp", CLASSES];
  const job = [test.workload, test.size, test.steps, BATCH_STEPS, latencyFile].map(String);
  return processes.ask("java", [...machine, "Timing", ...job]);
}
