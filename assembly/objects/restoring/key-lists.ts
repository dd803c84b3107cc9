// Checks the keys of a frozen object, which are JSON that the host parses when a thread first reads it.

import { Flaw } from "../formats/saved-file";
import { MAX_SHAPE_KEYS } from "../protocol";
import { demand, isHexDigit } from "./input";

const QUOTE: u32 = 0x22;
const COMMA: u32 = 0x2c;
const OPEN: u32 = 0x5b;
const BACKSLASH: u32 = 0x5c;
const CLOSE: u32 = 0x5d;

/** The text, in an object that never moves. */
let at: u32 = 0;
let end: u32 = 0;
let width: u32 = 0;

@inline
function nextUnit(): u32 {
  demand(at < end, Flaw.Key);
  const unit = width == 1 ? <u32>load<u8>(at) : <u32>load<u16>(at);
  at += width;
  return unit;
}

function skipEscape(): void {
  const unit = nextUnit();
  if (unit == 0x75) for (let left = 4; left; left--) demand(isHexDigit(nextUnit()), Flaw.Key);
  // b, f, n, r or t.
  else if (unit != QUOTE && unit != BACKSLASH)
    demand(unit - 0x60 < 32 && ((0x144044 >> (unit - 0x60)) & 1) != 0, Flaw.Key);
}

/** The number of keys. They must be an array of strings, with no spaces between. */
export function countKeys(address: u32, bytes: u32, isWide: bool): u32 {
  at = address;
  end = address + bytes;
  width = isWide ? 2 : 1;
  demand(nextUnit() == OPEN, Flaw.Key);
  let count: u32 = 0;
  for (let unit = nextUnit(); unit != CLOSE; unit = nextUnit()) {
    if (count++) {
      demand(unit == COMMA, Flaw.Key);
      unit = nextUnit();
    }
    demand(unit == QUOTE, Flaw.Key);
    while ((unit = nextUnit()) != QUOTE) {
      if (unit == BACKSLASH) skipEscape();
      else demand(unit >= 0x20, Flaw.Key);
    }
  }
  demand(at == end && count <= <u32>MAX_SHAPE_KEYS, Flaw.Key);
  return count;
}
