import java.util.Arrays;

/** Port of workloads/ring.ts. */
final class Ring implements Workload {
  private byte[][] window;

  private static byte[] message(int i) {
    byte[] bytes = new byte[1024];
    Arrays.fill(bytes, (byte) (i & 127));
    return bytes;
  }

  public void setup(int size) {
    window = new byte[size][];
    for (int i = 0; i < size; i++) window[i] = message(i);
  }

  public int step(int i) {
    int slot = i % window.length;
    byte[] oldest = window[slot];
    window[slot] = message(i + 1);
    return oldest[i & 1023];
  }

  public int finish() {
    int sum = 0;
    for (byte[] message : window) sum += message[1023];
    return sum;
  }
}
