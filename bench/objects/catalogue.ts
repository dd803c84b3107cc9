// What the pool serves: products by key and by group, with a cache of each group's cheapest five.

import { Mutex, type Heap } from "../../host/index.js";

export type Query = [kind: "get" | "set" | "top", number: number];

interface Product {
  id: number;
  name: string;
  group: number;
  price: number;
  stock: number;
  tags: readonly string[];
  seller: { name: string; country: string };
}

export interface Catalogue {
  byKey: Map<string, Product>;
  groups: Product[][];
  cache: Map<number, string>;
  mutex?: Mutex;
}

const GROUP_SIZE = 200;
const CACHED_GROUPS = 500;
const COUNTRIES = ["de", "fr", "us", "jp"];

export const groupCount = (products: number): number => Math.ceil(products / GROUP_SIZE);

function product(id: number, groups: number): Product {
  return {
    id,
    name: `product number ${id}`,
    group: id % groups,
    price: ((id * 7919) % 100_000) / 100,
    stock: id % 50,
    tags: [`t${id % 97}`, `u${id % 13}`],
    seller: { name: `seller ${id % 5000}`, country: COUNTRIES[id % 4] },
  };
}

/** In a heap, the Map and the arrays are mutable, whether or not the products are. */
export function buildCatalogue(products: number, heap?: Heap, isFrozen = false): Catalogue {
  const empty: Catalogue = { byKey: new Map(), groups: [], cache: new Map() };
  const catalogue = heap ? heap.from({ ...empty, mutex: new Mutex(heap) }) : empty;
  const groups = groupCount(products);
  const add = (first: number): void => {
    let group = Array.from({ length: GROUP_SIZE }, (_, at) => product(first + at * groups, groups));
    if (heap) group = heap.from(isFrozen ? [...heap.freeze(group)] : group);
    catalogue.groups.push(group);
    for (const member of group) catalogue.byKey.set(`sku-${member.id}`, member);
  };
  for (let first = 0; first < groups; first++) {
    if (heap) heap.scope(() => add(first));
    else add(first);
  }
  return catalogue;
}

/** With `freeze`, a write replaces the product by a new version. */
export function server(catalogue: Catalogue, freeze?: <Value>(value: Value) => Value): (query: Query) => string {
  const { byKey, groups, cache, mutex } = catalogue;

  function locked<Result>(body: () => Result): Result {
    mutex?.lock();
    try {
      return body();
    } finally {
      mutex?.unlock();
    }
  }

  function set(id: number): void {
    const old = byKey.get(`sku-${id}`)!;
    const change = { price: (id % 1000) + 0.5, stock: id % 9 };
    if (freeze) {
      const next = freeze({ ...old, ...change });
      byKey.set(`sku-${id}`, next);
      groups[old.group][Math.floor(id / groups.length)] = next;
    } else {
      Object.assign(old, change);
    }
    cache.delete(old.group);
  }

  function recall(group: number): string | undefined {
    const text = cache.get(group);
    if (text !== undefined && cache.delete(group)) cache.set(group, text);
    return text;
  }

  function rank(group: number): string {
    const offered = groups[group].filter(({ stock, seller }) => stock > 0 && seller.country !== "jp");
    const cheapest = offered.sort((one, other) => one.price - other.price).slice(0, 5);
    const text = JSON.stringify(cheapest.map(({ name, price }) => [name, price]));
    locked(() => cache.set(group, text).size > CACHED_GROUPS && cache.delete(cache.keys().next().value!));
    return text;
  }

  return ([kind, number]) => {
    if (kind === "get") return JSON.stringify(byKey.get(`sku-${number}`));
    if (kind === "top") return locked(() => recall(number)) ?? rank(number);
    locked(() => set(number));
    return "";
  };
}

/** One in twenty writes, three rank a group, mostly a popular one, and the rest get a product. */
export function querySource(seed: number, products: number): () => Query {
  const random = (): number => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  return () => {
    const draw = random();
    if (draw < 0.85) return [draw < 0.05 ? "set" : "get", Math.floor(random() * products)];
    return ["top", Math.floor(random() ** 4 * groupCount(products))];
  };
}
