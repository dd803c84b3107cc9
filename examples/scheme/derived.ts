// Rewrites the derived forms in terms of quote, if, lambda, set!, begin and let.

import { asList, asSymbol, type Datum } from "./reader.js";

type Rewrite = (operands: Datum[]) => Datum;

// No program can spell a name that has a space in it.
const TEMPORARY = "the value";
const LOOP = "do loop";
/** (NAMED_LAMBDA name params body...): the body knows the procedure itself by that name. */
export const NAMED_LAMBDA = "named lambda";
/** `let` without a name. */
export const PLAIN_LET = "plain let";

export function bindingsOf(datum: Datum | undefined): [string, Datum][] {
  return asList(datum).map((binding) => [asSymbol(asList(binding, 2)[0]), asList(binding)[1]]);
}

export function isDefinition(form: Datum): boolean {
  return Array.isArray(form) && form[0] === "define";
}

export function definitionOf(form: Datum): [string, Datum] {
  const [, target, ...body] = asList(form, 3);
  return Array.isArray(target)
    ? [asSymbol(target[0]), ["lambda", target.slice(1), ...body]]
    : [asSymbol(target), body[0]];
}

/** Internal definitions become variables that are assigned in order. */
export function bodyOf(forms: Datum[]): Datum {
  const names = forms.filter(isDefinition).map((form) => [definitionOf(form)[0], false]);
  const steps = forms.map((form) => (isDefinition(form) ? ["set!", ...definitionOf(form)] : form));
  return names.length > 0 ? [PLAIN_LET, names, ...steps] : ["begin", ...steps];
}

function rewriteLet(operands: Datum[]): Datum {
  const [name, bindings, ...body] = operands;
  if (typeof name !== "string") return [PLAIN_LET, ...operands];
  const pairs = bindingsOf(bindings);
  return [[NAMED_LAMBDA, name, pairs.map(([variable]) => variable), ...body], ...pairs.map(([, value]) => value)];
}

function rewriteCond([clause, ...others]: Datum[]): Datum {
  if (clause === undefined) return false;
  const [test, ...body] = asList(clause, 1);
  if (test === "else") return ["begin", ...body];
  return body.length > 0 ? ["if", test, ["begin", ...body], ["cond", ...others]] : ["or", test, ["cond", ...others]];
}

function rewriteDo([variables, exit, ...body]: Datum[]): Datum {
  const specs = asList(variables).map((spec) => asList(spec, 2));
  const [test, ...results] = asList(exit, 1);
  const again = [LOOP, ...specs.map(([name, , step = name]) => step)];
  return ["let", LOOP, specs, ["if", test, ["begin", ...results], ["begin", ...body, again]]];
}

function rewriteVector(items: Datum[]): Datum {
  const names = items.map((_, i) => `item ${i}`);
  const stores = names.map((name, i) => ["vector-set!", TEMPORARY, i, name]);
  return [
    PLAIN_LET,
    [...names.map((name, i) => [name, items[i]]), [TEMPORARY, ["make-vector", items.length, false]]],
    ...stores,
    TEMPORARY,
  ];
}

/** Leaves a call with two operands to the primitive. */
function folded(operator: string, unit: number): (operands: Datum[]) => Datum | undefined {
  return (operands) => {
    if (operands.length === 2) return undefined;
    return (operands.length < 2 ? [unit, ...operands] : operands).reduce((left, right) => [operator, left, right]);
  };
}

export const DERIVED = new Map<string, Rewrite | ReturnType<typeof folded>>([
  ["let", rewriteLet],
  [
    "let*",
    ([bindings, ...body]) =>
      bindingsOf(bindings).reduceRight((inner, binding): Datum => [PLAIN_LET, [binding], inner], bodyOf(body)),
  ],
  [
    "letrec",
    ([bindings, ...body]) => bodyOf([...bindingsOf(bindings).map((binding) => ["define", ...binding]), bodyOf(body)]),
  ],
  ["cond", rewriteCond],
  ["do", rewriteDo],
  ["when", ([test, ...body]) => ["if", test, ["begin", ...body]]],
  ["unless", ([test, ...body]) => ["if", test, false, ["begin", ...body]]],
  ["and", ([first = true, ...rest]) => (rest.length > 0 ? ["if", first, ["and", ...rest], false] : first)],
  [
    "or",
    ([first = false, ...rest]) =>
      rest.length > 0 ? [PLAIN_LET, [[TEMPORARY, first]], ["if", TEMPORARY, TEMPORARY, ["or", ...rest]]] : first,
  ],
  ["list", (items) => items.reduceRight((tail, item) => ["cons", item, tail], ["quote", []])],
  ["vector", rewriteVector],
  ["+", folded("+", 0)],
  ["-", folded("-", 0)],
  ["*", folded("*", 1)],
]);
