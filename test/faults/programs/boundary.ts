// Values of each kind that the host reads or writes by address.

class Tag {
  constructor(readonly name: string) {}
}

export function reversed(names: string[]): string[] {
  return names.reverse();
}

export function doubled(values: Float64Array): Float64Array {
  return values.map((value: f64): f64 => 2 * value);
}

export function newTag(name: string): Tag {
  return new Tag(name);
}

export function nameOf(tag: Tag): string {
  return tag.name;
}

export function fail(word: string): void {
  throw new Error(`${word} and dry`);
}
