/** The three calls that every workload answers. */
interface Workload {
  void setup(int size);

  int step(int i);

  int finish();
}
