// size 2000, steps 400
// Strings made with __new and __renew and filled through their addresses: escaping, hex and a builder.

const HEX = memory.data<u16>([48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 97, 98, 99, 100, 101, 102]);

function toHex(value: u32): string {
  const out = __new(16, idof<string>());
  for (let digit = 0; digit < 8; digit++) {
    store<u16>(out + 2 * digit, load<u16>(HEX + 2 * ((value >> (28 - 4 * digit)) & 15)));
  }
  return changetype<string>(out);
}

function escapeMarkup(text: string): string {
  let capacity: usize = 2 * text.length + 8;
  let out = __new(capacity, idof<string>());
  let used: usize = 0;
  for (let at = changetype<usize>(text), end = at + 2 * text.length; at < end; at += 2) {
    if (used + 8 > capacity) out = __renew(out, (capacity *= 2));
    const code = load<u16>(at);
    if (code == 60 || code == 62) {
      store<u64>(out + used, code == 60 ? 0x003b_0074_006c_0026 : 0x003b_0074_0067_0026);
      used += 8;
    } else {
      store<u16>(out + used, code);
      used += 2;
    }
  }
  return changetype<string>(__renew(out, used));
}

class Builder {
  private storage: string = changetype<string>(__new(32, idof<string>()));
  private used: usize = 0;

  append(piece: string): Builder {
    const bytes = <usize>piece.length << 1;
    if (this.used + bytes > <usize>this.storage.length << 1) {
      this.storage = changetype<string>(__renew(changetype<usize>(this.storage), 2 * (this.used + bytes)));
    }
    memory.copy(changetype<usize>(this.storage) + this.used, changetype<usize>(piece), bytes);
    this.used += bytes;
    return this;
  }

  build(): string {
    const out = __new(this.used, idof<string>());
    memory.copy(out, changetype<usize>(this.storage), this.used);
    return changetype<string>(out);
  }
}

let rows = new Array<string>();
let seed: u32 = 1;
let total = 0;

export function setup(size: i32): void {
  for (let i = 0; i < size; i++) rows.push("");
}

export function step(): void {
  for (let i = 0; i < rows.length; i++) {
    seed = seed * 1664525 + 1013904223;
    const row = new Builder().append("<td id=").append(toHex(seed)).append(">a cell of the table</td>").build();
    rows[i] = escapeMarkup(row);
    total = total * 31 + rows[i].length + rows[i].charCodeAt(12);
  }
}

export function finish(): i32 {
  return total;
}
