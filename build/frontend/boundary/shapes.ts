// Decides how each type crosses to JavaScript, by the rules of asc's own bindings.

import { CommonFlags, Source } from "assemblyscript";
import type { Class, ClassPrototype, Program, Type } from "assemblyscript";
import type { Shape, ValueType } from "../../../abi/boundary.js";
import { fieldsOf } from "../adapter/compiler-state.js";
import { OWN_NAMES, THREAD_CLASS, TYPED_ARRAY_PREFIX } from "../adapter/names.js";
import { classesOf } from "../base/layouts.js";

/**
 * Plain classes are copied: no base class, no written constructor, nothing private. A copy of an interface or of
 * `Object` would be empty.
 */
function isPlain(owner: Class): boolean {
  if (owner.isInterface || owner === owner.program.objectInstance) return false;
  if (owner.base && !owner.prototype.implicitlyExtendsObject) return false;
  return [...(owner.members?.values() ?? [])].every((member) => {
    const isWrittenConstructor = member.is(CommonFlags.Constructor) && member.declaration.range !== Source.native.range;
    return !isWrittenConstructor && !member.isAny(CommonFlags.Private | CommonFlags.Protected);
  });
}

/** The JavaScript class that matches the typed array which `owner` is or extends. */
function viewOf(owner: Class): string | undefined {
  if (!owner.base) return undefined;
  if (owner.base !== owner.program.arrayBufferViewInstance) return viewOf(owner.base);
  return owner.internalName.startsWith(TYPED_ARRAY_PREFIX)
    ? owner.name.replace(/^(?=\w+64Array$)(?!Float)/, "Big")
    : undefined;
}

/** Describes types, and gathers the shape of every class that they lead to. */
export class ShapeCollector {
  private readonly seen = new Set<Class>();

  constructor(private readonly program: Program) {}

  describe(type: Type): ValueType {
    if (!type.isManaged) return { name: type.isInternalReference ? "usize" : type.toString() };
    const owner = type.getClassOrWrapper(this.program)!;
    this.seen.add(owner);
    return { name: type.toString(), typeId: owner.id, ...(type.isNullableReference && { nullable: true }) };
  }

  /** Comes after every `describe`. It may add a class to the program. */
  finish(): { shapes: Record<number, Shape>; handleBlockTypeId?: number } {
    const shapes: Record<number, Shape> = {};
    // The set grows while it is walked.
    for (const owner of this.seen) shapes[owner.id] = this.shapeOf(owner);
    const hasHandles = Object.values(shapes).some(({ kind }) => kind === "instance");
    return { shapes, handleBlockTypeId: hasHandles ? this.referenceStoreId() : undefined };
  }

  private shapeOf(owner: Class): Shape {
    const { program } = this;
    const bytes = owner.nextMemoryOffset;
    if (owner === program.stringInstance) return { kind: "string" };
    if (owner === program.arrayBufferInstance) return { kind: "buffer" };

    const view = viewOf(owner);
    if (view) return { kind: "typedArray", bytes, view };
    const [element] = owner.getTypeArgumentsTo(program.arrayPrototype) ?? [];
    if (element) {
      const backingTypeId = element.isManaged ? this.referenceStoreId() : program.arrayBufferInstance.id;
      return { kind: "array", bytes, element: this.describe(element), backingTypeId };
    }
    const [staticElement] = owner.getTypeArgumentsTo(program.staticArrayPrototype) ?? [];
    if (staticElement) return { kind: "staticArray", element: this.describe(staticElement) };

    const subtypes = classesOf(program)
      .filter((other) => owner === program.objectInstance || other.isAssignableTo(owner))
      .map(({ id }) => id);
    if (owner.prototype.internalName === THREAD_CLASS)
      return { kind: "instance", subtypes, result: this.describe(owner.typeArguments![0]) };
    if (!isPlain(owner)) return { kind: "instance", subtypes };
    const fields = fieldsOf(owner).map(({ name, memoryOffset, type }) => ({
      name,
      offset: memoryOffset,
      type: this.describe(type),
    }));
    return { kind: "record", bytes, fields, subtypes };
  }

  /** The host allocates these even if the program never does. */
  private referenceStoreId(): number {
    const { resolver, elementsByName } = this.program;
    return resolver.resolveClass(elementsByName.get(OWN_NAMES.referenceStore) as ClassPrototype, null)!.id;
  }
}
