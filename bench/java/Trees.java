/** Port of workloads/trees.ts. */
final class Trees implements Workload {
  private static final class Tree {
    final Tree left;
    final Tree right;

    Tree(Tree left, Tree right) {
      this.left = left;
      this.right = right;
    }
  }

  private Tree kept;

  private static Tree grow(int depth) {
    return depth == 0 ? new Tree(null, null) : new Tree(grow(depth - 1), grow(depth - 1));
  }

  private static int count(Tree tree) {
    return tree.left != null ? 1 + count(tree.left) + count(tree.right) : 1;
  }

  public void setup(int size) {
    int depth = 0;
    while (4 << depth <= size) depth++;
    kept = grow(depth);
  }

  public int step(int i) {
    return count(grow(4 + i % 5));
  }

  public int finish() {
    return count(kept);
  }
}
