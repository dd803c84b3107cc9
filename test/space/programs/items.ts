// Objects of every kind that the collector tells apart, each sealed at both ends and in its middle.

export const enum Kind {
  Numbers,
  Text,
  Buffer,
  Bytes,
  Subarray,
  Data,
  List,
  References,
  Count,
}

/** What an item costs beside its bytes: itself, a view or three cells, the headers and its place in a list. */
export const OVERHEAD_BYTES = 112;
const SUBARRAY_OFFSET = 4;

@final
class Cell {
  constructor(public seal: i32) {}
}

function makeObject(kind: Kind, bytes: i32): Object {
  if (kind == Kind.Numbers) return new StaticArray<i32>(bytes >> 2);
  if (kind == Kind.Text) return changetype<String>(__new(bytes, idof<String>()));
  if (kind == Kind.Buffer) return new ArrayBuffer(bytes);
  if (kind == Kind.Bytes) return new Int32Array(bytes >> 2);
  if (kind == Kind.Subarray) return new Int32Array((bytes >> 2) + 1).subarray(SUBARRAY_OFFSET >> 2);
  if (kind == Kind.Data) return new DataView(new ArrayBuffer(bytes));
  if (kind == Kind.List) return new Array<i32>(bytes >> 2);
  return new StaticArray<Cell | null>(bytes >> 2);
}

@final
export class Item {
  readonly object: Object;
  /** Nonzero while it is pinned. */
  address: usize = 0;

  /** `bytes` is a multiple of four. */
  constructor(
    readonly kind: Kind,
    readonly bytes: i32,
    private seal: i32,
  ) {
    this.object = makeObject(kind, bytes);
    this.reseal();
  }

  /** An array of references gets young cells, which only the remembered set leads to. */
  reseal(): void {
    this.seal++;
    for (let place = 0; place < 3; place++) this.write(this.indexOf(place), this.seal);
  }

  check(): void {
    for (let place = 0; place < 3; place++) assert(this.read(this.indexOf(place)) == this.seal, "an item is damaged");
    if (this.address) assert(this.address == changetype<usize>(this.object), "a pinned item has moved");
  }

  pin(): void {
    this.address = __pin(changetype<usize>(this.object));
  }

  unpin(): void {
    if (this.address) __unpin(this.address);
    this.address = 0;
  }

  private indexOf(place: i32): i32 {
    return (((this.bytes >> 2) - 1) * place) >> 1;
  }

  private write(index: i32, value: i32): void {
    const object = this.object;
    if (this.kind == Kind.Bytes || this.kind == Kind.Subarray) (<Int32Array>object)[index] = value;
    else if (this.kind == Kind.Data) (<DataView>object).setInt32(index << 2, value);
    else if (this.kind == Kind.List) (<Array<i32>>object)[index] = value;
    else if (this.kind == Kind.References) (<StaticArray<Cell | null>>object)[index] = new Cell(value);
    else if (this.kind == Kind.Numbers) (<StaticArray<i32>>object)[index] = value;
    else if (this.kind == Kind.Text) store<i32>(changetype<usize>(<String>object) + (index << 2), value);
    else Int32Array.wrap(<ArrayBuffer>object)[index] = value;
  }

  private read(index: i32): i32 {
    const object = this.object;
    if (this.kind == Kind.Bytes || this.kind == Kind.Subarray) return (<Int32Array>object)[index];
    if (this.kind == Kind.Data) return (<DataView>object).getInt32(index << 2);
    if (this.kind == Kind.List) return (<Array<i32>>object)[index];
    if (this.kind == Kind.References) return (<StaticArray<Cell | null>>object)[index]!.seal;
    if (this.kind == Kind.Numbers) return (<StaticArray<i32>>object)[index];
    if (this.kind == Kind.Text) return load<i32>(changetype<usize>(<String>object) + (index << 2));
    return load<i32>(changetype<usize>(<ArrayBuffer>object) + (index << 2));
  }
}
