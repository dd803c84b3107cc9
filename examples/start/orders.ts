// A shop that keeps replacing its open orders. Survivors end up scattered among garbage, so the
// collector has to compact while `main` runs. Each thread that runs it keeps its own orders.

const OPEN_ORDERS = 50_000;
const ORDERS_PLACED = 1_500_000;

class Item {
  constructor(
    public price: i32,
    public next: Item | null,
  ) {}
}

class Order {
  items: Item | null = null;

  constructor(public customer: string) {}

  add(price: i32): void {
    this.items = new Item(price, this.items);
  }

  get total(): i32 {
    let total = 0;
    for (let item = this.items; item; item = item!.next) total += item.price;
    return total;
  }
}

let seed: u32 = 2463534242;

function random(bound: i32): i32 {
  seed ^= seed << 13;
  seed ^= seed >> 17;
  seed ^= seed << 5;
  return seed % bound;
}

function placeOrder(): Order {
  const order = new Order("customer-" + random(10_000).toString());
  for (let items = 1 + random(8); items > 0; items--) order.add(1 + random(100));
  return order;
}

export function main(): void {
  const open = new Array<Order | null>(OPEN_ORDERS);
  let takings: i64 = 0;
  for (let placed = 0; placed < ORDERS_PLACED; placed++) {
    const slot = random(OPEN_ORDERS);
    const shipped = open[slot];
    if (shipped) takings += shipped.total;
    open[slot] = placeOrder();
  }
  console.log(`Placed ${ORDERS_PLACED} orders and took ${takings}.`);
}
