// Parsers for the values of options.

import { InvalidArgumentError } from "commander";
import { LEAST_PAUSE_GOAL_MS, MOST_PAUSE_GOAL_MS, isPauseGoal } from "../host/core/options.js";

const SIZE = /^(\d+(?:\.\d*)?|\.\d+)\s*(?:([kmgt])(?:i?b|i)?|b|bytes?)?$/i;

/** Reads `256M`, `256mb`, `1.5GiB` or plain bytes. Every unit is a power of 1024. */
export function parseBytes(text: string): number {
  const [, amount, unit] = SIZE.exec(text.trim()) ?? [];
  const power = unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0;
  const bytes = Math.floor(Number(amount) * 1024 ** power);
  if (!(bytes > 0) || (!unit && !Number.isInteger(Number(amount)))) {
    throw new InvalidArgumentError("Give a size such as 256M, 256mb, 1.5GiB or 268435456 (bytes).");
  }
  return bytes;
}

export function wholeNumberFrom(least: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text.trim()) || Number(text) < least) {
      throw new InvalidArgumentError(`Give a whole number, ${least} or more.`);
    }
    return Number(text);
  };
}

/** Milliseconds, with or without the unit. */
export function parsePauseGoal(text: string): number {
  const ms = Number(text.replace(/\s*ms\s*$/i, ""));
  if (!isPauseGoal(ms)) {
    throw new InvalidArgumentError(
      `Give milliseconds from ${LEAST_PAUSE_GOAL_MS} to ${MOST_PAUSE_GOAL_MS}, such as 0.5.`,
    );
  }
  return ms;
}

export function parseScale(text: string): number {
  const scale = Number(text);
  if (!(scale > 0 && scale <= 1)) throw new InvalidArgumentError("Give a number above 0 and up to 1, such as 0.25.");
  return scale;
}

/** Reads a comma-separated list, or `all`. A repeated option adds to the list. */
export function namesFrom<Name extends string>(valid: readonly Name[]): (text: string, earlier?: Name[]) => Name[] {
  const resolve = (word: string): readonly Name[] => {
    if (word === "all") return valid;
    const name = valid.find((candidate) => candidate === word);
    if (!name) throw new InvalidArgumentError(`Choose from ${valid.join(", ")}, all.`);
    return [name];
  };
  return (text, earlier = []) => {
    const named = text.split(",").flatMap((word) => resolve(word.trim().toLowerCase()));
    return [...new Set([...earlier, ...named])];
  };
}
