// Plain objects have no class, so a snapshot groups them by their first keys.

import type { Graph } from "./graph.js";

export interface Keyed {
  /** Numbers of strings. */
  name: number;
  keys: number[];
}

const SHOWN_KEYS = 4;
const SHOWN_CHARACTERS = 24;
/** Data that is used as keys can give every object a class of its own. Past this many, the rest share one. */
const MOST_CLASSES = 5000;
const MOST_RECENT = 1 << 15;

export class RecordClasses {
  private readonly names = new Map<string, number>();

  constructor(private readonly graph: Graph) {}

  of(keys: string[], prefix = ""): Keyed {
    const shown = keys.slice(0, SHOWN_KEYS).map((key) => key.slice(0, SHOWN_CHARACTERS));
    const detailed = `${prefix}Object {${shown.join(", ")}${keys.length > SHOWN_KEYS ? ", …" : ""}}`;
    const title = this.names.size < MOST_CLASSES || this.names.has(detailed) ? detailed : `${prefix}Object`;
    if (!this.names.has(title)) this.names.set(title, this.graph.addString(title));
    return { name: this.names.get(title)!, keys: keys.map((key) => this.graph.name(key)) };
  }
}

/** Remembers a bounded number of answers. */
export class Recent<Key, Value> {
  private readonly values = new Map<Key, Value>();

  constructor(private readonly make: (key: Key) => Value) {}

  get(key: Key): Value {
    let value = this.values.get(key);
    if (value !== undefined) return value;
    if (this.values.size === MOST_RECENT) this.values.clear();
    this.values.set(key, (value = this.make(key)));
    return value;
  }
}
