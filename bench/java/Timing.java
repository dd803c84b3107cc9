import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;

/**
 * Times one workload once, and answers as measure/timing.ts does.
 * Arguments: workload, size, steps, steps in a batch, latency file.
 */
public final class Timing {
  public static void main(String[] args) throws IOException {
    Workload workload = named(args[0]);
    int steps = Integer.parseInt(args[2]);
    int batchSteps = Integer.parseInt(args[3]);
    float[] latenciesMs = new float[(steps + batchSteps - 1) / batchSteps];
    Arrays.fill(latenciesMs, Float.NaN);
    workload.setup(Integer.parseInt(args[1]));

    long cpuBefore = cpuMs();
    long start = System.nanoTime();
    long previous = start;
    int sum = 0;
    for (int batch = 0; batch < latenciesMs.length; batch++) {
      sum = runBatch(workload, sum, batch * batchSteps, Math.min((batch + 1) * batchSteps, steps));
      long now = System.nanoTime();
      latenciesMs[batch] = (now - previous) / 1e6f;
      previous = now;
    }
    long cpuMs = cpuMs() - cpuBefore;
    sum = sum * 31 + workload.finish();

    System.out.printf(
        Locale.ROOT,
        "{\"checksums\":[%d],\"runMs\":%f,\"cpuMs\":%d,\"peakRssBytes\":%s}%n",
        sum, (previous - start) / 1e6, cpuMs, peakRssBytes());
    ByteBuffer bytes = ByteBuffer.allocate(Float.BYTES * latenciesMs.length).order(ByteOrder.LITTLE_ENDIAN);
    bytes.asFloatBuffer().put(latenciesMs);
    Files.write(Path.of(args[4]), bytes.array());
  }

  private static int runBatch(Workload workload, int sum, int from, int to) {
    for (int i = from; i < to; i++) sum = sum * 31 + workload.step(i);
    return sum;
  }

  private static Workload named(String name) {
    switch (name) {
      case "trees":
        return new Trees();
      case "ring":
        return new Ring();
      case "index":
        return new Index();
      default:
        throw new IllegalArgumentException("no Java port of " + name);
    }
  }

  private static long cpuMs() {
    return ProcessHandle.current().info().totalCpuDuration().orElse(Duration.ZERO).toMillis();
  }

  /** Null outside Linux. */
  private static Long peakRssBytes() throws IOException {
    Path status = Path.of("/proc/self/status");
    if (!Files.exists(status)) return null;
    for (String line : Files.readAllLines(status)) {
      if (line.startsWith("VmHWM:")) return 1024 * Long.parseLong(line.replaceAll("\\D", ""));
    }
    return null;
  }
}
