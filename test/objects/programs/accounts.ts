// A program whose objects JavaScript keeps among its shared ones.

export class Account {
  constructor(
    public owner: string,
    public history: i32[],
  ) {}
}

const bank = "Ebb " + "Savings";

export function open(owner: string, deposit: i32): Account {
  return new Account(owner, [deposit, 1]);
}

export function statement(account: Account): string {
  return `${bank}: ${account.owner} has ${account.history[0] + account.history[1]}`;
}
