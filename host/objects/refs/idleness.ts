// When a thread that has stopped reading should have its engine collect, to find the handles that it has dropped.
// That pauses the thread and discards the frozen objects that it has made, so the wait grows with what it costs.

import { Gauge } from "../../../assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../../assembly/layout/heap.js";
import type { Collector } from "../../core/collector.js";
import { performance } from "../../platform/globals.js";
import { platform } from "../../platform/platform.js";

const LEAST_QUIET_MS = 30;
/** Several times what the engine takes to collect a MiB. */
const QUIET_MS_PER_BYTE = 5 / 2 ** 20;
/** With no sign that they are garbage, frozen objects stay for the next reader this long. */
const FROZEN_QUIET_MS = 10_000;
/** A shared heap that is this much smaller than the engine's cannot hold enough garbage to be worth a collection. */
const LEAST_SHARE = 1 / 32;
const [ALERT_MS, CALM_MS] = [20, 100];

/** A prompt waits until the shared heap has taken this much more, or this share of its cap. */
const [PROMPT_BYTES, PROMPT_SHARE] = [32 << 20, 1 / 16];
const MOST_PROMPTS = 16;
const BALLAST_BYTES = 128 << 20;

/** It keeps nothing alive. A minifier would drop an allocation that goes nowhere. */
const ballasts = new WeakSet<ArrayBuffer>();

/** Engines collect in full once their buffers have grown by much. Untouched pages take no memory. */
export function promptEngine(): void {
  try {
    ballasts.add(new ArrayBuffer(BALLAST_BYTES));
  } catch {
    // An engine that finds no room has collected first.
  }
}

export class Idleness {
  /** When the thread last met an object, or Infinity if its engine has collected since. */
  private busyMs = Infinity;
  private fullCollections = 0;
  /** How much frozen data it has made objects of, and what all threads had allocated by then. */
  private frozenBytes = 0;
  private allocatedBytes = 0;
  /** What all threads had allocated when the last prompts began, and how many of those are left. */
  private promptedAtBytes = 0;
  private promptsLeft = 0;

  constructor(private readonly collector: Collector) {}

  /** How soon to ask again. */
  get periodMs(): number {
    return performance.now() - this.busyMs < 10 * CALM_MS && this.busyMs < Infinity ? ALERT_MS : CALM_MS;
  }

  noteBusy(): void {
    this.busyMs = performance.now();
  }

  noteFrozen(bytes: number): void {
    this.frozenBytes += bytes;
    this.allocatedBytes = this.collector.read(Gauge.AllocatedBytes);
  }

  noteReclaimed(): void {
    this.busyMs = Infinity;
    this.frozenBytes = 0;
  }

  noteEngineCollected(): void {
    // The first may have been under way already, or have spared what the frozen objects held.
    this.promptsLeft = this.promptsLeft > MOST_PROMPTS / 2 ? MOST_PROMPTS / 2 : 0;
  }

  /** `isReclaimDue`, for an engine that says nothing of its heap. Only new data can have replaced what was read. */
  isPromptDue(): boolean {
    const { collector } = this;
    const allocated = collector.read(Gauge.AllocatedBytes);
    const fullCollections = collector.exports.fullCollections();
    const hasGrown =
      allocated - this.promptedAtBytes > Math.min(PROMPT_BYTES, collector.shared.maxBytes * PROMPT_SHARE);
    if (performance.now() - this.busyMs < LEAST_QUIET_MS) return false;
    if (hasGrown || fullCollections !== this.fullCollections) {
      this.promptedAtBytes = allocated;
      this.fullCollections = fullCollections;
      this.promptsLeft = MOST_PROMPTS;
    }
    return this.promptsLeft > 0 && this.promptsLeft-- > 0;
  }

  isReclaimDue(): boolean {
    const { collector } = this;
    const now = performance.now();
    const fullCollections = collector.exports.fullCollections();
    if (fullCollections !== this.fullCollections) {
      // Some thread wants memory back, and this one may have dropped an object without meeting another.
      this.fullCollections = fullCollections;
      this.busyMs = Math.min(this.busyMs, now);
      this.frozenBytes = 0;
    }
    const quietMs = now - this.busyMs;
    if (quietMs < LEAST_QUIET_MS) return false;
    // A version that replaces much of what it has read takes about as much memory.
    const mayBeReplaced = collector.read(Gauge.AllocatedBytes) - this.allocatedBytes >= this.frozenBytes / 2;
    if (!mayBeReplaced && quietMs < FROZEN_QUIET_MS) return false;
    const { used } = platform.engineBytes!();
    const isWorthIt = collector.read(Gauge.UsedPages) * PAGE_BYTES > used * LEAST_SHARE;
    return isWorthIt && quietMs >= LEAST_QUIET_MS + used * QUIET_MS_PER_BYTE;
  }
}
