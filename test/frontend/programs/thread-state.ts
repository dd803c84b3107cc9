// Module-level state that belongs to one thread, beside state that all threads share.

class Log {
  entries: i32[] = [];
}

@shared let starts = 0;
@shared const log = new Log();
@shared const sharedLiteral = [100];
@shared let label = "first";
@shared let small: i8 = -3;
@shared let wide: u64 = 1 << 40;
@shared let ratio: f64 = Math.sqrt(2.25);
@shared const sharedScratch = memory.data(4);

class Totals {
  @shared static all: i32 = 0;
  static own: i32 = 0;
}

const ownLiteral = [100];
const ownFixed: StaticArray<i32> = [100];
const ownScratch = memory.data(4);
const ownTable = memory.data<u8>([50]);
let ownLabel = "first";

export const greeting = "hello " + (++starts).toString();

export function change(by: i32): void {
  log.entries.push(by);
  sharedLiteral[0] += by;
  label += by.toString();
  small -= <i8>by;
  wide += by;
  ratio += by;
  store<i32>(sharedScratch, load<i32>(sharedScratch) + by);
  Totals.all += by;

  ownLiteral[0] += by;
  ownFixed[0] += by;
  store<i32>(ownScratch, load<i32>(ownScratch) + by);
  store<u8>(ownTable, load<u8>(ownTable) + by);
  ownLabel += by.toString();
  Totals.own += by;
  __collect();
}

export function sharedState(): string {
  return `${starts} ${log.entries} ${sharedLiteral} ${label} ${small} ${wide} ${ratio} ${load<i32>(sharedScratch)} ${Totals.all}`;
}

export function ownState(): string {
  return `${ownLiteral} ${ownFixed} ${load<i32>(ownScratch)} ${ownLabel} ${Totals.own} ${load<u8>(ownTable)}`;
}
