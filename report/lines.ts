// Splits a file into lines as its chunks arrive, whatever its encoding and line ends.

export interface Line {
  /** Trimmed, and never empty. */
  text: string;
  number: number;
}

/** The rest of a longer line is dropped, so that a file with no line end is never held whole. */
const LONGEST_LINE = 1 << 24;

/** A log or a snapshot starts with ASCII, so without a byte-order mark a zero byte gives UTF-16 away. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8";
}

/** Without a byte-order mark. The first chunk holds at least three bytes, if the file does. */
export function* asUtf8(chunks: Iterable<Uint8Array>): Generator<Uint8Array, void> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for (const chunk of chunks) {
    const hasMark = !decoder && chunk[0] === 0xef && chunk[1] === 0xbb && chunk[2] === 0xbf;
    decoder ??= new TextDecoder(encodingOf(chunk));
    if (decoder.encoding === "utf-8") yield chunk.subarray(hasMark ? 3 : 0);
    else yield new TextEncoder().encode(decoder.decode(chunk, { stream: true }));
  }
}

/** The first chunk holds at least two bytes, if the file does. */
export function* linesOf(chunks: Iterable<Uint8Array>): Generator<Line, void> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let unfinished = "";
  let endedInReturn = false;
  let number = 0;
  for (const chunk of chunks) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    const decoded = decoder.decode(chunk, { stream: true });
    if (decoded === "") continue;
    const pieces = decoded.slice(endedInReturn && decoded[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    endedInReturn = decoded.endsWith("\r");
    pieces[0] = unfinished.length < LONGEST_LINE ? unfinished + pieces[0] : unfinished;
    unfinished = pieces.pop()!;
    for (const piece of pieces) {
      const text = piece.trim();
      number++;
      if (text !== "") yield { text, number };
    }
  }
  const text = (unfinished + (decoder?.decode() ?? "")).trim();
  if (text !== "") yield { text, number: number + 1 };
}
