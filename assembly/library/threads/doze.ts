// The plainest wait for a word to change, also on a thread that may not block.

import { mayBlock, now } from "../host";
import { Word } from "./word";

const canSleep = mayBlock();

/** Returns false if the time ran out. */
export function doze(word: Word, expected: i32, ms: f64): bool {
  if (canSleep) return word.wait(expected, ms);
  const end = now() + ms;
  while (word.value == expected) {
    if (now() >= end) return false;
  }
  return true;
}
