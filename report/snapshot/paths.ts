// The kinds of path that lead from the roots to objects, as a tree. Indices and keys are left out, and a step that
// repeats folds back onto its first use, so a list or a tree of any size is a few paths. Two snapshots can share it.

/** Beyond these, objects count towards the path that they hang from. */
const MOST_PATHS = 200_000;
const MOST_STEPS = 24;

/** In place of an index or a key. */
export const ANY = "[…]";

export class Numbering {
  readonly names: string[] = [];
  private readonly numbers = new Map<string, number>();

  of(name: string): number {
    let number = this.numbers.get(name);
    if (number === undefined) this.numbers.set(name, (number = this.names.push(name) - 1));
    return number;
  }
}

interface Path {
  parent: number;
  via: number;
  to: number;
  length: number;
  /** Some objects are further on, through more of the same. */
  repeats: boolean;
  next?: Map<number, number>;
}

export class Paths {
  readonly classes = new Numbering();
  readonly fields = new Numbering();
  readonly any = this.fields.of(ANY);
  /** Each comes after its parent. The first is the empty path. */
  readonly all: Path[] = [{ parent: 0, via: -1, to: -1, length: 0, repeats: false }];

  /** The path that is one step longer. */
  extend(path: number, via: number, to: number): number {
    const next = (this.all[path].next ??= new Map());
    const key = via * 2 ** 24 + to;
    let longer = next.get(key);
    if (longer !== undefined) return longer;
    longer = this.earlierUse(path, via, to);
    if (longer) {
      this.all[longer].repeats = true;
    } else {
      const length = this.all[path].length + 1;
      if (this.all.length === MOST_PATHS || length > MOST_STEPS) return path;
      longer = this.all.push({ parent: path, via, to, length, repeats: false }) - 1;
    }
    next.set(key, longer);
    return longer;
  }

  /** For example `Thread 0 › cache: Map<i32,Entry> › […]: Entry`. */
  describe(path: number): string {
    const steps: string[] = [];
    for (; path; path = this.all[path].parent) {
      const { via, to, repeats } = this.all[path];
      const field = this.fields.names[via];
      steps.unshift(`${field && `${field}: `}${this.classes.names[to]}${repeats ? " (nested)" : ""}`);
    }
    return steps.join(" › ") || "(other paths)";
  }

  /** 0 if there is none. Elements are the same step only if the step before them is the same too. */
  private earlierUse(path: number, via: number, to: number): number {
    const { all } = this;
    if (via !== this.any && all[path].to === to) return path;
    for (let earlier = path; earlier; earlier = all[earlier].parent) {
      const step = all[earlier];
      if (step.via === via && step.to === to && (via !== this.any || all[step.parent].to === all[path].to))
        return earlier;
    }
    return 0;
  }
}
