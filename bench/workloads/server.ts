// Transactions over a churning cache of accounts. The harness sends them at a fixed rate.

class Payment {
  amount: i32;
  memo: string;
  constructor(amount: i32, memo: string) {
    this.amount = amount;
    this.memo = memo;
  }
}

class Account {
  name: string;
  balance: i32;
  recent: Array<Payment> = [];
  constructor(name: string, balance: i32) {
    this.name = name;
    this.balance = balance;
  }
}

const TRANSFERS = 4;
const RECENT_PAYMENTS = 4;

// Direct mapped: an account evicts the one that shares its slot.
let cache: Array<Account | null> = [];
let seed = 362436069;

function random(bound: i32): i32 {
  seed ^= seed << 13;
  seed ^= seed >>> 17;
  seed ^= seed << 5;
  return (seed & 0x7fffffff) % bound;
}

function record(account: Account, amount: i32, memo: string): void {
  account.balance += amount;
  if (account.recent.length == RECENT_PAYMENTS) account.recent.shift();
  account.recent.push(new Payment(amount, memo));
}

function open(id: i32): Account {
  const name = "account-" + id.toString();
  const slot = id % cache.length;
  const cached = cache[slot];
  if (cached && cached.name == name) return cached;
  const account = new Account(name, 0);
  record(account, id & 1023, "opening balance of " + name);
  cache[slot] = account;
  return account;
}

export function setup(size: i32): void {
  cache = new Array<Account | null>(size);
  for (let id = 0; id < size; id++) open(id);
}

export function step(i: i32): i32 {
  const payer = open(random(cache.length * 2));
  const receipt: Array<string> = [];
  for (let transfer = 0; transfer < TRANSFERS; transfer++) {
    const payee = open(random(cache.length * 2));
    const amount = 1 + random(100);
    const memo = payer.name + " pays " + payee.name + " in request " + i.toString();
    record(payer, -amount, memo);
    record(payee, amount, memo);
    receipt.push(memo);
  }
  return receipt.join("\n").length + payer.balance;
}

export function finish(): i32 {
  let sum = 0;
  for (let slot = 0; slot < cache.length; slot++) {
    const account = cache[slot]!;
    sum = (sum + account.balance + account.recent.length) & 0xffffff;
  }
  return sum;
}
