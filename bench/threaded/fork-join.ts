// Recursive fork and join: it counts the ways to place queens, with a task for each queen but in the last rows.

import { Thread, spawn } from "ebb-gc/assembly";

/** The last tasks then take about a microsecond. */
const SERIAL_ROWS: u32 = 8;

/** One bit for each square of the next row that is attacked along a column or a diagonal. */
class Board {
  constructor(
    readonly row: u32,
    readonly columns: u32,
    readonly rising: u32,
    readonly falling: u32,
  ) {}
}

function countFrom(board: Board, free: u32): i32 {
  if (!free) return 0;
  const queen = free & -free;
  const next = new Board(board.row, board.columns | queen, (board.rising | queen) << 1, (board.falling | queen) >> 1);
  const thread = spawn(count, next);
  return countFrom(board, free ^ queen) + thread.join();
}

function countSerially(row: u32, columns: u32, rising: u32, falling: u32): i32 {
  let ways = <i32>(columns == row);
  for (let free = row & ~(columns | rising | falling); free; free &= free - 1) {
    const queen = free & -free;
    ways += countSerially(row, columns | queen, (rising | queen) << 1, (falling | queen) >> 1);
  }
  return ways;
}

function count(board: Board): i32 {
  if (popcnt(board.row ^ board.columns) <= SERIAL_ROWS)
    return countSerially(board.row, board.columns, board.rising, board.falling);
  return countFrom(board, board.row & ~(board.columns | board.rising | board.falling));
}

export function start(scale: f64, _threads: i32): Thread<i32> {
  // One more row is about five times the work.
  const rows = max(14 + <i32>Math.round(Math.log(scale) / Math.log(5)), 4);
  return spawn(count, new Board((1 << rows) - 1, 0, 0, 0));
}

function spawnAndJoin(count: i32): i32 {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += spawn((value: i32): i32 => value & 1, index).join();
  return sum;
}

/** Tasks that do next to nothing, each joined as soon as it is spawned. */
export function startSpawns(count: i32): Thread<i32> {
  return spawn(spawnAndJoin, count);
}
