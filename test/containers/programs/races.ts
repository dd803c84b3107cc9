// Lets several threads change the same containers with no locks, and checks every object that they get out.

class Item {
  name: string;
  constructor(public id: i32) {
    this.name = id.toString();
  }
}

class Contested {
  items: Array<Item> = [];
  numbers: Array<i64> = [];
  texts: Array<string> = [];
  map: Map<string, Item> = new Map<string, Item>();
  set: Set<i32> = new Set<i32>();
}

let contested: Contested | null = null;
let damaged = 0;
let intact = 0;

/** Returns an address for `adopt`. */
export function share(): usize {
  return __pin(changetype<usize>(new Contested()));
}

export function adopt(address: usize): void {
  contested = changetype<Contested>(address);
}

/** A race may give null or the wrong item, but never something that is not an item. */
function inspect(item: Item): void {
  if (changetype<usize>(item) == 0) return;
  const isItem = load<u32>(changetype<usize>(item) - 8) == idof<Item>();
  if (isItem && item.name == item.id.toString()) intact++;
  else damaged++;
}

export function race(operation: i32, number: i32): void {
  const shared = contested!;
  const items = shared.items;
  switch (operation) {
    case 0:
      for (let id = 0; id < number % 300; id++) items.push(new Item(id));
      break;
    case 1:
      inspect(items.pop());
      break;
    case 2:
      inspect(items.shift());
      break;
    case 3:
      items.unshift(new Item(number));
      break;
    case 4:
      items.splice(number % 50).forEach((item: Item) => inspect(item));
      break;
    case 5:
      items[number % 700] = new Item(number);
      break;
    case 6:
      items
        .reverse()
        .concat(items)
        .forEach((item: Item) => inspect(item));
      break;
    case 7:
      items.sort((a: Item, b: Item) => a.id - b.id);
      break;
    case 8:
      for (let count = 0; count < number % 300; count++) shared.numbers.push(-1);
      break;
    case 9:
      shared.numbers.fill(-1).splice(number % 50);
      break;
    case 10:
      shared.texts[number % 20] = "x".repeat(number % 500);
      break;
    case 11:
      shared.texts.join("-");
      break;
    case 12:
      for (let id = 0; id < number % 900; id++) shared.map.set(id.toString(), new Item(id));
      break;
    case 13:
      for (let id = 0; id < number % 900; id++) shared.map.delete(id.toString());
      break;
    case 14:
      shared.map.values().forEach((item: Item) => inspect(item));
      break;
    case 15:
      inspect(shared.map.get((number % 900).toString()));
      break;
    case 16:
      for (let key = 0; key < number % 900; key++) shared.set.add(key);
      break;
    case 17:
      for (let key = 0; key < number % 900; key++) shared.set.delete(key);
      break;
    case 18:
      shared.map.clear();
      shared.set.clear();
      break;
    // Small backings grow most often, and growth is where lengths and backings come apart.
    case 19:
      shared.items = [];
      shared.numbers = [];
      break;
    default:
      unreachable();
  }
}

export function operationCount(): i32 {
  return 20;
}

export function damagedItems(): i32 {
  return damaged;
}

export function intactItems(): i32 {
  return intact;
}
