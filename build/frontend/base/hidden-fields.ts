// Gives each class whose `__visit` may report hidden references the fields that assembly/std/runtime/unions.ts keeps
// them in.

import {
  CallExpression,
  ClassDeclaration,
  CommonFlags,
  FieldDeclaration,
  MethodDeclaration,
  NamedTypeNode,
  Node,
  PropertyAccessExpression,
  ThisExpression,
} from "assemblyscript";
import type { Expression, FunctionDeclaration, Program, Property } from "assemblyscript";
import { isStandard } from "./emitter.js";
import { asCallTo, textOf, walk, withoutCasts } from "../adapter/syntax.js";

/** In the order of `Hidden` in assembly/std/runtime/unions.ts. No source can spell these names. */
const HIDDEN_FIELDS = [
  ["~found", "Object"],
  ["~pending", "Object"],
  ["~allowance", "i32"],
];
const NUMBER_TYPE = /^(?:[iu](?:8|16|32|64|size)|f32|f64|v128)$/;

const extended = new WeakSet<Program>();

/** The name of the field in `this.field`. */
export function ownFieldIn(visited: Expression): string | undefined {
  const access = withoutCasts(visited);
  return access instanceof PropertyAccessExpression && access.expression instanceof ThisExpression
    ? access.property.text
    : undefined;
}

export function callsIn({ body }: FunctionDeclaration): CallExpression[] {
  return body ? [...walk(body)].filter((node) => node instanceof CallExpression) : [];
}

/** The first place where a visitor may reach something other than its class's reference fields. */
export function hiddenVisit(
  visitor: FunctionDeclaration,
  isReference: (field: string | undefined) => boolean,
): Node | undefined {
  return callsIn(visitor).find((call) => {
    if (asCallTo("__visit", call)) return !isReference(ownFieldIn(call.args[0]));
    // Any other function that is given the cookie can visit too.
    const cookie = visitor.signature.parameters[0]?.name.text;
    return !asCallTo("super.__visit", call) && call.args.some((argument) => textOf(argument) === cookie);
  });
}

/** Fields must be added before types are resolved, so this goes by their names. Spare fields do no harm. */
function mayHideReferences({ members, typeParameters }: ClassDeclaration): boolean {
  const visitor = members.find((member) => member.name.text === "__visit");
  return (
    visitor instanceof MethodDeclaration &&
    hiddenVisit(visitor, (name) => {
      const field = members.find((member) => member.name.text === name);
      if (!(field instanceof FieldDeclaration) || !(field.type instanceof NamedTypeNode)) return false;
      const type = field.type.name.identifier.text;
      return !NUMBER_TYPE.test(type) && !typeParameters?.some((parameter) => parameter.name.text === type);
    }) !== undefined
  );
}

export function addHiddenFields(program: Program): void {
  const sources = program.sources.filter(
    (source) => source.isLibrary && source.text.includes("__visit") && !isStandard(source),
  );
  const classes = sources.flatMap((source) => [...walk(source)].filter((node) => node instanceof ClassDeclaration));
  classes.filter(mayHideReferences).forEach(({ members, name: { range } }, index) => {
    // The number keeps a class from redeclaring the fields of its base.
    members.push(
      ...HIDDEN_FIELDS.map(([name, type]) =>
        Node.createFieldDeclaration(
          Node.createIdentifierExpression(`${name}${index}`, range),
          null,
          CommonFlags.Instance | CommonFlags.Private,
          Node.createNamedType(Node.createSimpleTypeName(type, range), null, type === "Object", range),
          null,
          range,
        ),
      ),
    );
    extended.add(program);
  });
}

export function hasHiddenFields(program: Program): boolean {
  return extended.has(program);
}

export function isHiddenField({ name }: Property): boolean {
  return name.startsWith("~");
}
