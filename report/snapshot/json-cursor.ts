// Reads JSON byte by byte as its chunks arrive, since a snapshot can be longer than any string.

const END = -1;
const [SPACE, QUOTE, COMMA, ZERO, BACKSLASH] = [32, 34, 44, 48, 92];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];
const LONGEST_SMALL_VALUE = 1 << 20;

export class JsonCursor {
  private chunk: Uint8Array = new Uint8Array(0);
  private at = 0;
  private passed = 0;

  constructor(
    private readonly chunks: Iterator<Uint8Array>,
    private readonly name: string,
  ) {}

  /** Consumes the character if it is next. */
  accept(character: string): boolean {
    if (this.peek() !== character.charCodeAt(0)) return false;
    this.at++;
    return true;
  }

  expect(character: string): void {
    if (!this.accept(character)) this.fail(character);
  }

  expectEnd(): void {
    if (this.peek() !== END) this.fail("the end of the file");
  }

  /** Calls `readItem` at each item of a list. */
  list(readItem: () => void): void {
    this.expect("[");
    if (this.accept("]")) return;
    for (readItem(); this.peek() === COMMA; readItem()) this.at++;
    this.expect("]");
  }

  wholeNumber(): number {
    let digit = this.peek() - ZERO;
    if (digit < 0 || digit > 9) this.fail("a whole number");
    let value = 0;
    do {
      value = value * 10 + digit;
      digit = (++this.at < this.chunk.length ? this.chunk[this.at] : this.current()) - ZERO;
    } while (digit >= 0 && digit <= 9);
    return value;
  }

  /** Copies as much of a string as fits, with its escapes. Returns the whole length. */
  string(target: Uint8Array): number {
    this.expect('"');
    for (let length = 0, isEscaped = false; ; length++) {
      const byte = this.take();
      if (byte === QUOTE && !isEscaped) return length;
      isEscaped = byte === BACKSLASH && !isEscaped;
      if (length < target.length) target[length] = byte;
    }
  }

  /** A key, or an object of modest size. */
  smallValue(): unknown {
    const bytes: number[] = [];
    this.skipValue((byte) => bytes.push(byte) > LONGEST_SMALL_VALUE && this.fail("a shorter value"));
    try {
      return JSON.parse(new TextDecoder().decode(Uint8Array.from(bytes)));
    } catch {
      return this.fail("valid JSON");
    }
  }

  skipValue(onByte?: (byte: number) => void): void {
    this.peek();
    for (let depth = 0, isQuoted = false, isEscaped = false; ;) {
      const next = this.current();
      if (!depth && !isQuoted && (next === COMMA || next === CLOSE_OBJECT)) return;
      const byte = this.take();
      onByte?.(byte);
      if (byte === QUOTE && !isEscaped) isQuoted = !isQuoted;
      else if (!isQuoted && (byte === OPEN_LIST || byte === OPEN_OBJECT)) depth++;
      else if (!isQuoted && (byte === CLOSE_LIST || byte === CLOSE_OBJECT)) depth--;
      isEscaped = byte === BACKSLASH && !isEscaped;
      if (!depth && !isQuoted && byte === QUOTE) return;
    }
  }

  private fail(wanted: string): never {
    if (this.current() === END) throw new Error(`${this.name} is cut short, after ${this.passed} bytes`);
    throw new Error(`${this.name} is damaged at byte ${this.passed + this.at}: expected ${wanted}`);
  }

  private current(): number {
    while (this.at === this.chunk.length) {
      this.passed += this.at;
      this.at = 0;
      const { done, value } = this.chunks.next();
      this.chunk = done ? new Uint8Array(0) : value;
      if (done) return END;
    }
    return this.chunk[this.at];
  }

  private take(): number {
    const byte = this.current();
    if (byte === END) this.fail("more");
    this.at++;
    return byte;
  }

  /** Skips white space. */
  private peek(): number {
    for (;;) {
      const byte = this.current();
      if (byte > SPACE || byte === END) return byte;
      this.at++;
    }
  }
}
