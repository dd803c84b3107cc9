// Iterators that behave like the built-in collections' own. A generator would end at a `break`.

export const DONE = Symbol("done");

const ITERATOR_PROTOTYPE: object = Object.getPrototypeOf(Object.getPrototypeOf([].values()));

export class SharedIterator<Item> {
  declare [Symbol.iterator]: () => this;
  readonly #collection: string;
  #advance?: () => Item | typeof DONE;

  constructor(collection: string, advance: () => Item | typeof DONE) {
    this.#collection = collection;
    this.#advance = advance;
  }

  get [Symbol.toStringTag](): string {
    return `${this.#collection} Iterator`;
  }

  next(): IteratorResult<Item, undefined> {
    const value = this.#advance ? this.#advance() : DONE;
    if (value !== DONE) return { value, done: false };
    this.#advance = undefined;
    return { value: undefined, done: true };
  }
}

// It brings `Symbol.iterator`, and the helpers of newer engines.
Object.setPrototypeOf(SharedIterator.prototype, ITERATOR_PROTOTYPE);
