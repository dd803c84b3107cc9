// The demo's program, which builds unchanged for Ebb and for the stock runtime. Every thread keeps
// a forest alive and churns it. The page's thread also animates drops, which are new in every frame.

@external("page", "plot")
declare function plot(x: f32, y: f32, depth: f32): void;

const TREE_DEPTH = 4;
const NODES_PER_TREE = (2 << TREE_DEPTH) - 1;
/** One tree in so many replaces an old one, which leaves holes in old pages. */
const SURVIVAL_ODDS: u32 = 12;
const WAVES = 14;
const DROPS_PER_WAVE = 130;

class Node {
  constructor(
    readonly left: Node | null,
    readonly right: Node | null,
  ) {}
}

class Drop {
  constructor(
    readonly x: f32,
    readonly depth: f32,
    readonly next: Drop | null,
  ) {}
}

const forest: Node[] = [];
let drops: Drop | null = null;
let seed: u32 = 2463534242;

function random(): u32 {
  seed ^= seed << 13;
  seed ^= seed >> 17;
  seed ^= seed << 5;
  return seed;
}

function grow(depth: i32): Node {
  return depth ? new Node(grow(depth - 1), grow(depth - 1)) : new Node(null, null);
}

/** Allocates about `objects` objects. The first `liveObjects` of all stay, and later ones replace them or die. */
export function churn(objects: i32, liveObjects: i32): void {
  for (let made = 0; made < objects; made += NODES_PER_TREE) {
    const tree = grow(TREE_DEPTH);
    if (forest.length * NODES_PER_TREE < liveObjects) forest.push(tree);
    else if (random() % SURVIVAL_ODDS == 0) forest[random() % forest.length] = tree;
  }
}

function firstDrops(): Drop | null {
  let first: Drop | null = null;
  for (let wave = 0; wave < WAVES; wave++) {
    for (let index = 0; index < DROPS_PER_WAVE; index++)
      first = new Drop(<f32>index / <f32>DROPS_PER_WAVE, <f32>wave / <f32>(WAVES - 1), first);
  }
  return first;
}

/** Plots every drop within the unit square, and moves it on. */
export function animate(seconds: f32, elapsed: f32): void {
  let moved: Drop | null = null;
  if (!drops) drops = firstDrops();
  let drop = drops;
  while (drop) {
    const depth = drop.depth;
    const swell =
      Mathf.sin(drop.x * 7 + depth * 3 - seconds * 1.3) + 0.5 * Mathf.sin(drop.x * 15 - depth * 5 + seconds * 0.9);
    plot(drop.x, 0.22 + 0.52 * depth + swell * (0.06 + 0.08 * depth), depth);
    moved = new Drop((drop.x + elapsed * (0.02 + 0.05 * depth)) % 1, depth, moved);
    drop = drop.next;
  }
  drops = moved;
}
