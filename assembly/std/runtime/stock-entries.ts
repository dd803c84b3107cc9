// A copy of a Map's or Set's entries as the stock containers lay them out, for code that reads those privately.

/** Stock code ends an entry with a link, whose low bit says that the entry is deleted. Here all links are null. */
@unmanaged class MapRow<K, V> {
  key: K;
  value: V;
  link: usize;
}

@unmanaged class SetRow<K> {
  key: K;
  link: usize;
}

/** The rows do not keep their keys and values alive, and the program may take those out of the table meanwhile. */
class Snapshot {
  constructor(
    readonly rows: ArrayBuffer,
    readonly keys: Object,
    readonly values: Object,
  ) {}

  @inline get start(): usize {
    return __ebb_derive(changetype<usize>(this), changetype<usize>(this.rows));
  }
}

@inline function rowBytes<Row, K, V>(): usize {
  const alignment = max(max(sizeof<K>(), sizeof<V>()), sizeof<usize>());
  return (offsetof<Row>() + alignment - 1) & ~(alignment - 1);
}

@global
export function __ebb_mapSize<K, V>(address: usize): i32 {
  return changetype<Map<K, V>>(__ebb_reference(address)).size;
}

@global
export function __ebb_setSize<K>(address: usize): i32 {
  return changetype<Set<K>>(__ebb_reference(address)).size;
}

@global
export function __ebb_mapEntries<K, V>(address: usize): usize {
  const map = changetype<Map<K, V>>(__ebb_reference(address));
  const keys = map.keys(),
    values = map.values();
  const bytes = rowBytes<MapRow<K, V>, K, V>();
  const rows = new ArrayBuffer(keys.length * <i32>bytes);
  for (let index = 0; index < keys.length; index++) {
    const row = changetype<MapRow<K, V>>(changetype<usize>(rows) + index * bytes);
    row.key = keys[index];
    row.value = values[index];
  }
  return new Snapshot(rows, keys, values).start;
}

@global
export function __ebb_setEntries<K>(address: usize): usize {
  const keys = changetype<Set<K>>(__ebb_reference(address)).values();
  const bytes = rowBytes<SetRow<K>, K, K>();
  const rows = new ArrayBuffer(keys.length * <i32>bytes);
  for (let index = 0; index < keys.length; index++) {
    changetype<SetRow<K>>(changetype<usize>(rows) + index * bytes).key = keys[index];
  }
  return new Snapshot(rows, keys, keys).start;
}
