// Stands in for `memory.repeat`, behind String's `repeat`, `padStart` and `padEnd`. The standard one
// makes a copy for each repetition; this one doubles what it has written.

@global @unsafe
export function __ebb_repeat(target: usize, source: usize, sourceBytes: usize, count: usize): void {
  const total = sourceBytes * count;
  if (!total) return;
  memory.copy(target, source, sourceBytes);
  for (let filled = sourceBytes; filled < total; filled <<= 1)
    memory.copy(target + filled, target, min(filled, total - filled));
}
