// How long the machine is left alone after a run, so that the next is not charged for it.

const GIB = 2 ** 30;
/** Measured on Linux, which reports a part of its free pages every two seconds. */
const REST_MS_PER_GIB = 7000;

/**
 * A virtual machine hands the pages of a large process back to its host in the seconds after that ends. While it does,
 * a program that uses every core stands still for tens of milliseconds at a time.
 */
export function restMsAfter(peakRssBytes: number): number {
  return peakRssBytes < GIB ? 0 : (peakRssBytes / GIB) * REST_MS_PER_GIB;
}
