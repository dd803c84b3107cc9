// Turns data into expressions, resolving each name and finding what each procedure captures.

import { bindingsOf, bodyOf, DERIVED, NAMED_LAMBDA, PLAIN_LET } from "./derived.js";
import { asList, asSymbol, type Datum, SchemeError, show } from "./reader.js";

export interface Variable {
  readonly id: number;
  readonly owner: Lambda;
  /** Such a variable lives in a box, so that closures share it. */
  isAssigned: boolean;
}

export interface Lambda {
  readonly kind: "lambda";
  readonly name: string;
  readonly params: Variable[];
  readonly captured: Set<Variable>;
  self?: Variable;
  body: Expression;
}

export type Expression =
  | Lambda
  | { kind: "constant"; datum: Datum }
  | { kind: "local"; variable: Variable }
  | { kind: "global"; name: string }
  | { kind: "set-local"; variable: Variable; value: Expression }
  | { kind: "set-global"; name: string; value: Expression }
  | { kind: "if"; test: Expression; consequent: Expression; alternative: Expression }
  | { kind: "begin"; steps: Expression[] }
  | { kind: "let"; bindings: [Variable, Expression][]; body: Expression }
  | { kind: "call"; operator: Expression; operands: Expression[] };

interface Scope {
  readonly variables: ReadonlyMap<string, Variable>;
  /** The procedures around this place, innermost last. */
  readonly lambdas: Lambda[];
}

const FALSE: Expression = { kind: "constant", datum: false };

export class Parser {
  readonly assignedGlobals = new Set<string>();
  private variableCount = 0;

  /** A procedure at the top level, where there is nothing to capture. */
  procedure(name: string, params: Datum, body: Datum[]): Lambda {
    return this.lambda(name, params, body, { variables: new Map(), lambdas: [] });
  }

  private parse(datum: Datum, scope: Scope): Expression {
    if (typeof datum === "string") {
      const variable = this.lookUp(datum, scope);
      return variable ? { kind: "local", variable } : { kind: "global", name: datum };
    }
    if (!Array.isArray(datum)) return { kind: "constant", datum };
    const [head, ...rest] = asList(datum, 1);
    const special =
      typeof head === "string" && !scope.variables.has(head) ? this.specialForm(head, datum, scope) : undefined;
    return (
      special ?? {
        kind: "call",
        operator: this.parse(head, scope),
        operands: rest.map((operand) => this.parse(operand, scope)),
      }
    );
  }

  private specialForm(keyword: string, form: Datum[], scope: Scope): Expression | undefined {
    const operands = (least: number): Datum[] => asList(form, least + 1).slice(1);
    switch (keyword) {
      case "quote":
        return { kind: "constant", datum: operands(1)[0] };
      case "if": {
        const [test, consequent, alternative = FALSE] = operands(2).map((operand) => this.parse(operand, scope));
        return { kind: "if", test, consequent, alternative };
      }
      case "begin":
        return form.length > 1 ? { kind: "begin", steps: operands(1).map((step) => this.parse(step, scope)) } : FALSE;
      case "lambda":
        return this.lambda("lambda", operands(2)[0], form.slice(2), scope);
      case NAMED_LAMBDA:
        return this.lambda(asSymbol(form[1]), operands(3)[1], form.slice(3), scope, true);
      case PLAIN_LET:
        return this.let(bindingsOf(operands(2)[0]), form.slice(2), scope);
      case "set!":
        return this.assignment(asSymbol(operands(2)[0]), this.parse(form[2], scope), scope);
      case "define":
        throw new SchemeError(`a definition cannot stand here: ${show(form)}`);
      default: {
        const rewritten = DERIVED.get(keyword)?.(operands(0));
        return rewritten === undefined ? undefined : this.parse(rewritten, scope);
      }
    }
  }

  private lambda(name: string, params: Datum, body: Datum[], outer: Scope, knowsItself = false): Lambda {
    const lambda: Lambda = { kind: "lambda", name, params: [], captured: new Set(), body: FALSE };
    const variables = new Map(outer.variables);
    if (knowsItself) lambda.self = this.declare(name, lambda, variables);
    for (const param of asList(params)) lambda.params.push(this.declare(asSymbol(param), lambda, variables));
    lambda.body = this.parse(bodyOf(body), { variables, lambdas: [...outer.lambdas, lambda] });
    return lambda;
  }

  private let(pairs: [string, Datum][], body: Datum[], outer: Scope): Expression {
    const variables = new Map(outer.variables);
    const owner = outer.lambdas[outer.lambdas.length - 1];
    const bindings = pairs.map(([name, value]): [Variable, Expression] => [
      this.declare(name, owner, variables),
      this.parse(value, outer),
    ]);
    return { kind: "let", bindings, body: this.parse(bodyOf(body), { ...outer, variables }) };
  }

  private assignment(name: string, value: Expression, scope: Scope): Expression {
    const variable = this.lookUp(name, scope);
    if (!variable) {
      this.assignedGlobals.add(name);
      return { kind: "set-global", name, value };
    }
    if (variable === variable.owner.self) throw new SchemeError(`the loop ${name} cannot be assigned`);
    variable.isAssigned = true;
    return { kind: "set-local", variable, value };
  }

  private declare(name: string, owner: Lambda, variables: Map<string, Variable>): Variable {
    const variable = { id: this.variableCount++, owner, isAssigned: false };
    variables.set(name, variable);
    return variable;
  }

  /** Every procedure between the use and the variable's owner captures it. */
  private lookUp(name: string, { variables, lambdas }: Scope): Variable | undefined {
    const variable = variables.get(name);
    if (variable)
      for (const lambda of lambdas.slice(lambdas.indexOf(variable.owner) + 1)) lambda.captured.add(variable);
    return variable;
  }
}
