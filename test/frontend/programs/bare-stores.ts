// Stores through numbers. Those in the first half are given addresses that belong to the collector.

@unmanaged class Pixel { red: u8; rest: u32; }
class Screen { constructor(public start: usize) {} }

function put(start: usize, bytes: i32): void {
  for (let i = 0; i < bytes; i++) store<u8>(start + i, 255); // mixed
}

let cursor: usize = 0;

export function paint(width: i32, height: i32): void {
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) store<u32>((y * width + x) * 4, -1); // paint
}
export function fill(at: usize): void { memory.fill(0, 255, at + 1); } // fill
export function copy(at: usize): void { memory.copy(at, 0, 64); } // copy
export function vector(at: usize): void { v128.store(at, i32x4.splat(-1)); } // vector
export function lane(at: usize): void { v128.store32_lane(at, i32x4.splat(-1), 1); } // lane
export function added(at: usize): void { atomic.add<i32>(at, 1); } // added
export function exchanged(at: usize): void { i64.atomic.rmw8.cmpxchg_u(at, 0, 1); } // exchanged
export function offset(at: usize): void { i32.store16(at - 70000, -1, 70000); } // offset
export function field(at: usize): void { changetype<Pixel>(at).rest = 1; } // field
export function reference(at: usize): void { store<string>(at, at.toString()); } // reference
export function encoded(at: usize): void { String.UTF8.encodeUnsafe(changetype<usize>("text"), 4, at); } // encoded
export function viaField(at: usize): void { store<f64>(new Screen(at).start, 1); } // viaField
export function viaVariable(at: usize): void { cursor = 0; cursor += at; store<u8>(cursor, 1); } // viaVariable
export function viaList(at: usize): void { store<u8>([at][0], 1); } // viaList
export function mixed(at: usize): void { put(new Uint8Array(4).dataStart, 4); put(0, <i32>at + 1); }
export function cursorLoop(at: usize): usize {
  for (const end = at + 64; at < end; at += 4) store<u32>(at, 1); // cursorLoop
  return at;
}
export function indexLoop(at: usize): void { for (let i = 0; i < 64; i++) store<u8>(at + i, 1); } // indexLoop
export function fixed(): void { for (let i = 0; i < 64; i++) store<u8>(0x40000 + (i << 2), 255); } // fixed

const SCRATCH = memory.data(256);

export function scratch(): usize { return SCRATCH; }
export function allocate(bytes: i32): usize { return heap.alloc(bytes); }
export function peek(at: usize): u8 { return load<u8>(at); }
export function label(n: i32): string { return "frame " + n.toString(); }
