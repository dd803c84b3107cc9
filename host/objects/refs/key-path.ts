// A tree of lists of keys, in which to find what is known of one without joining its keys.

export class KeyPath<Value> {
  value: Value | undefined = undefined;
  private key: string | undefined = undefined;
  private child: KeyPath<Value> | undefined = undefined;
  private others: Map<string, KeyPath<Value>> | undefined = undefined;

  along(keys: string[]): KeyPath<Value> {
    if (!keys.length) return this;
    let path = this.after(keys[0]);
    for (let at = 1; at < keys.length; at++) path = path.after(keys[at]);
    return path;
  }

  private after(key: string): KeyPath<Value> {
    if (this.key === key) return this.child!;
    let path = this.others?.get(key);
    if (path) return path;
    path = new KeyPath();
    if (this.child) {
      (this.others ??= new Map()).set(key, path);
    } else {
      this.key = key;
      this.child = path;
    }
    return path;
  }
}
