// Splits a module's declarations into statements, and reads the words of one.

import { refuse } from "../ir/refusal.js";

export const DECLARATIONS_SECTION = "ebb.declare";

const NUMBER = /^(?:\d+|0x[\da-f]+)$/i;
const LONGEST_QUOTE = 60;

export class Statement {
  private position = 0;

  constructor(private readonly words: string[]) {}

  refuse(reason: string): never {
    const text = this.words.join(" ");
    return refuse(
      `declaration ${JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text)}`,
      reason,
    );
  }

  word(what: string): string {
    return this.words[this.position++] ?? this.refuse(`${what} is missing`);
  }

  oneOf<Choice extends string>(what: string, choices: readonly Choice[]): Choice {
    const word = this.word(what);
    return choices.find((choice) => choice === word) ?? this.refuse(`${what} must be one of ${choices.join(", ")}`);
  }

  number(what: string, most: number, word = this.word(what)): number {
    if (!NUMBER.test(word) || Number(word) > most) this.refuse(`${what} must be a whole number from 0 to ${most}`);
    return Number(word);
  }

  rest(): string[] {
    const rest = this.words.slice(this.position);
    this.position = this.words.length;
    return rest;
  }

  end(): void {
    if (this.position < this.words.length) this.refuse("has words left over; is a semicolon missing?");
  }
}

/** A statement ends at a semicolon or with its line. */
export function statementsOf(text: string): Statement[] {
  return text
    .split(/[;\n]/)
    .map((line) => line.split(/\s+/).filter(Boolean))
    .filter((words) => words.length > 0)
    .map((words) => new Statement(words));
}
