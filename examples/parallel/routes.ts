// Finds the most central town in a road network, by a shortest-path search from each of many towns.
// All threads read one graph of objects, and write routes that point into it. Nothing is copied.
//
//   ebb run examples/parallel/routes.ts

import { parallelFor } from "ebb-gc/assembly";

const SIDE = 100;
const CANDIDATES = 400;
const ROUNDS = 5;

class Town {
  readonly roads: Road[] = [];
  constructor(readonly id: i32) {}
}

class Road {
  constructor(
    readonly to: Town,
    readonly minutes: i32,
  ) {}
}

/** A way from the start to a town. Routes share their beginnings. */
class Route {
  constructor(
    readonly town: Town,
    readonly minutes: i32,
    readonly before: Route | null,
  ) {}
}

/** The routes that are still to be followed, shortest first. */
class Frontier {
  private readonly heap: Route[] = [];

  get isEmpty(): bool {
    return this.heap.length == 0;
  }

  add(route: Route): void {
    const heap = this.heap;
    let place = heap.push(route) - 1;
    for (; place > 0 && heap[(place - 1) >> 1].minutes > route.minutes; place = (place - 1) >> 1)
      heap[place] = heap[(place - 1) >> 1];
    heap[place] = route;
  }

  takeShortest(): Route {
    const heap = this.heap;
    const shortest = heap[0];
    const last = heap.pop();
    let place = 0;
    for (let child = 1; child < heap.length; place = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && heap[child + 1].minutes < heap[child].minutes) child++;
      if (heap[child].minutes >= last.minutes) break;
      heap[place] = heap[child];
    }
    if (heap.length) heap[place] = last;
    return shortest;
  }
}

class Survey {
  /** For each candidate, the route to the town that is farthest from it. */
  readonly longest: StaticArray<Route> = new StaticArray<Route>(CANDIDATES);
  constructor(readonly towns: Town[]) {}
}

function connect(first: Town, second: Town): void {
  const minutes = 5 + <i32>(Math.random() * 55);
  first.roads.push(new Road(second, minutes));
  second.roads.push(new Road(first, minutes));
}

function buildNetwork(): Town[] {
  NativeMath.seedRandom(1);
  const towns: Town[] = [];
  for (let id = 0; id < SIDE * SIDE; id++) {
    towns.push(new Town(id));
    if (id % SIDE > 0) connect(towns[id], towns[id - 1]);
    if (id >= SIDE) connect(towns[id], towns[id - SIDE]);
  }
  return towns;
}

/** Dijkstra's algorithm. */
function searchFrom(candidate: i32, survey: Survey): void {
  const towns = survey.towns;
  const best = new StaticArray<i32>(towns.length).fill(i32.MAX_VALUE);
  const frontier = new Frontier();
  let longest = new Route(towns[(candidate * 7919) % towns.length], 0, null);
  best[longest.town.id] = 0;
  frontier.add(longest);
  while (!frontier.isEmpty) {
    const route = frontier.takeShortest();
    if (route.minutes > best[route.town.id]) continue;
    longest = route;
    const roads = route.town.roads;
    for (let index = 0; index < roads.length; index++) {
      const road = roads[index];
      const minutes = route.minutes + road.minutes;
      if (minutes >= best[road.to.id]) continue;
      best[road.to.id] = minutes;
      frontier.add(new Route(road.to, minutes, route));
    }
  }
  survey.longest[candidate] = longest;
}

function mostCentral(towns: Town[], threads: i32): string {
  const survey = new Survey(towns);
  parallelFor(0, CANDIDATES, searchFrom, survey, threads);
  const route = survey.longest.reduce((best, next) => (next.minutes < best.minutes ? next : best), survey.longest[0]);
  let start = route;
  while (start.before) start = start.before!;
  return `Town ${start.town.id} is within ${route.minutes} minutes of all ${towns.length} towns.`;
}

function timeSurvey(towns: Town[], threads: i32, expected: string): f64 {
  const start = performance.now();
  assert(mostCentral(towns, threads) == expected);
  return performance.now() - start;
}

function median(values: f64[]): f64 {
  return values.sort()[values.length >> 1];
}

export function main(): void {
  const towns = buildNetwork();
  // This first run also starts the pool and lets the engine optimise.
  const answer = mostCentral(towns, 2);
  console.log(answer);

  const alone: f64[] = [];
  const together: f64[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    alone.push(timeSurvey(towns, 1, answer));
    together.push(timeSurvey(towns, 2, answer));
  }
  console.log(
    `One thread takes ${<i32>median(alone)} ms and two take ${<i32>median(together)} ms, as medians of ${ROUNDS} runs.`,
  );
  console.log(`Two threads are ${Math.round((100 * median(alone)) / median(together)) / 100} times as fast.`);
}
