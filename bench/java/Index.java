/** Port of workloads/index.ts. */
final class Index implements Workload {
  private static final class Entry {
    final int key;
    final int value;
    final Entry low;
    final Entry high;

    Entry(int key, int value, Entry low, Entry high) {
      this.key = key;
      this.value = value;
      this.low = low;
      this.high = high;
    }
  }

  private Entry root;
  private int keys;
  private int seed = 521288629;

  private int random(int bound) {
    seed ^= seed << 13;
    seed ^= seed >>> 17;
    seed ^= seed << 5;
    return (seed & 0x7fffffff) % bound;
  }

  private static Entry balanced(int from, int to) {
    if (from >= to) return null;
    int middle = (from + to) >> 1;
    return new Entry(middle, middle & 255, balanced(from, middle), balanced(middle + 1, to));
  }

  private static Entry put(Entry at, int key, int value) {
    if (key < at.key) return new Entry(at.key, at.value, put(at.low, key, value), at.high);
    if (key > at.key) return new Entry(at.key, at.value, at.low, put(at.high, key, value));
    return new Entry(key, value, at.low, at.high);
  }

  private int get(int key) {
    Entry at = root;
    while (at.key != key) at = key < at.key ? at.low : at.high;
    return at.value;
  }

  private static int total(Entry at) {
    return at != null ? (at.value + total(at.low) + total(at.high)) & 0xffffff : 0;
  }

  public void setup(int size) {
    keys = size;
    root = balanced(0, size);
  }

  public int step(int i) {
    root = put(root, random(keys), i & 255);
    return get(random(keys));
  }

  public int finish() {
    return total(root);
  }
}
