// Checks each function against the declarations, and rewrites `reserve` and `commit` as the markers
// that the late pass knows. It runs before the optimiser, so a refusal names the function as written.

import binaryen from "assemblyscript/binaryen";
import {
  NON_MOVING_POINT,
  PAGE_BYTES,
  POINT_SHIFT,
  STATIC_BASE,
  TYPE_REFERENCE_ARRAY,
  TYPE_RESHAPABLE,
} from "../../assembly/layout/heap.js";
import { type Marker, MARKER_MODULE, MARKERS } from "../../abi/markers.js";
import { integers } from "../ir/program.js";
import { type Expression, functionsOf, raw, rawText } from "../ir/binaryen-api.js";
import { refuse } from "../ir/refusal.js";
import { forEachNode, type Node, readTree } from "../ir/tree.js";
import { type Declarations, LOW_DATA_CURE } from "./declarations.js";
import type { DeclaredType } from "./layouts.js";
import type { PublicMarker } from "./public-markers.js";

export function lowerMarkers(
  module: binaryen.Module,
  markers: ReadonlyMap<string, PublicMarker>,
  declared: Declarations,
): void {
  for (const { name, body, module: from } of functionsOf(module)) {
    if (from || !body) continue;
    const lowering = new Lowering(module, markers, declared, name);
    const reference = module.getFunction(name);
    forEachNode(
      readTree(name, body, (other) => raw("FunctionSetBody", reference, other)),
      (node) => lowering.visit(node),
    );
  }
  for (const [name, marker] of markers) if (marker === "reserve" || marker === "commit") module.removeFunction(name);
}

/** Imports the marker if need be. */
export function callMarker(module: binaryen.Module, marker: Marker, operands: Expression[]): Expression {
  const name = `~ebb/marker/${marker}`;
  const results = integers(Number(MARKERS[marker].returns));
  if (!module.getFunction(name))
    module.addFunctionImport(name, MARKER_MODULE, marker, integers(operands.length), results);
  return module.call(name, operands, results);
}

class Lowering {
  constructor(
    private readonly module: binaryen.Module,
    private readonly markers: ReadonlyMap<string, PublicMarker>,
    private readonly declared: Declarations,
    private readonly place: string,
  ) {}

  visit(node: Node): void {
    if (node.kind === "MemoryGrow")
      refuse(
        this.place,
        "grows the memory, which is the collector's; take blocks from a manual allocation point, also in malloc or in Rust's #[global_allocator]",
      );
    if (node.kind === "GlobalGet") this.foldConstant(node);
    if (node.kind === "Load" || node.kind === "Store") this.checkAddress(node);
    const marker = node.kind === "Call" ? this.markers.get(rawText("CallGetTarget", node.expression)) : undefined;
    if (!marker) return;
    // From the call itself, since its children may have been replaced.
    const operands = node.children.map((_, i) => raw("CallGetOperandAt", node.expression, i));
    const lowered = this.lower(marker, operands);
    node.replace(raw("CallIsReturn", node.expression) ? this.returning(lowered) : lowered);
  }

  /** Even without the optimiser, the late pass must see that a named constant is static data or a small integer. */
  private foldConstant(node: Node): void {
    const constant = this.constantOf(node.expression);
    if (constant !== undefined) node.replace(this.module.i32.const(constant));
  }

  private lower(marker: PublicMarker, operands: Expression[]): Expression {
    if (marker === "commit") return operands[0];
    if (marker === "reserve") return this.reserve(operands);
    if (marker === "alloc") this.checkSize(operands[0], operands[1]);
    if (marker === "root_get" || marker === "root_set") {
      this.checkRoot(operands[0]);
      // Roots are used rarely enough that one public pair can take small integers too.
      return callMarker(this.module, `${marker}_mixed`, operands);
    }
    if (marker === "store" || marker === "store_mixed") this.checkStaticSlot(operands.slice(0, 2), operands[2]);
    if (marker === "compare_exchange") this.checkStaticSlot([operands[0]], operands[2]);
    if (marker === "reshape") this.checkNewType(operands[1]);
    return callMarker(this.module, marker, operands);
  }

  private reserve([pointOperand, size, type]: Expression[]): Expression {
    const id = this.constantOf(pointOperand);
    const typeId = this.constantOf(type);
    if (id === undefined || typeId === undefined)
      refuse(this.place, "the point and the type of `reserve` must be constants");
    const point = this.declared.points.get(id) ?? refuse(this.place, `reserves on point ${id}, which is not declared`);
    this.checkSize(size, type);
    if (point.space === "manual") {
      const { flags, references } = this.typeOf(typeId);
      if (flags & TYPE_REFERENCE_ARRAY || references.length > 0)
        refuse(
          this.place,
          `reserves type ${typeId}, which has references, on a manual point, whose blocks are not traced`,
        );
      return callMarker(this.module, "manual_alloc", [size]);
    }
    if (point.space === "nonmoving" && this.isReshapable(typeId))
      refuse(this.place, `reserves the reshapable type ${typeId} on a nonmoving point`);
    const route = point.space === "moving" ? point.buffer : NON_MOVING_POINT;
    return callMarker(this.module, "alloc", [size, this.module.i32.const(typeId | (route << POINT_SHIFT))]);
  }

  /** The collector checks what is only known at run time. */
  private checkSize(size: Expression, type: Expression): void {
    const typeId = this.constantOf(type);
    if (typeId === undefined) return;
    const { leastBytes } = this.typeOf(typeId);
    const bytes = this.constantOf(size);
    if (bytes !== undefined && bytes < leastBytes)
      refuse(this.place, `allocates ${bytes} bytes of type ${typeId}, whose fields take ${leastBytes}`);
  }

  private typeOf(typeId: number): DeclaredType {
    return this.declared.types.get(typeId) ?? refuse(this.place, `allocates type ${typeId}, which is not declared`);
  }

  private isReshapable(typeId: number): boolean {
    return Boolean((this.declared.types.get(typeId)?.flags ?? 0) & TYPE_RESHAPABLE);
  }

  private checkNewType(operand: Expression): void {
    const typeId = this.constantOf(operand);
    if (typeId !== undefined && !this.isReshapable(typeId))
      refuse(this.place, `reshapes to type ${typeId}, which is not declared reshapable`);
  }

  private checkRoot(operand: Expression): void {
    const index = this.constantOf(operand);
    const { threadRoots = 0 } = this.declared;
    if (index !== undefined && index >= threadRoots)
      refuse(this.place, `uses root ${index}, but thread-roots declares ${threadRoots}`);
  }

  /** The slot's address is the sum of `terms`. A constant value cannot refer to the heap. */
  private checkStaticSlot(terms: Expression[], value: Expression): void {
    const slot = terms.reduce((sum, term) => (sum + (this.constantOf(term) ?? NaN)) % 2 ** 32, 0);
    if (slot >= STATIC_BASE && this.constantOf(value) === undefined && !this.declared.sharedRoots.has(slot)) {
      refuse(
        this.place,
        `stores to the static slot at 0x${slot.toString(16)}, which no shared-roots statement declares`,
      );
    }
  }

  private checkAddress({ kind, expression }: Node): void {
    const base = this.constantOf(raw(`${kind}GetPtr`, expression));
    const address = base === undefined ? 0 : base + raw(`${kind}GetOffset`, expression);
    if (address >= PAGE_BYTES && address < STATIC_BASE) {
      refuse(
        this.place,
        `reaches address 0x${address.toString(16)}, in the collector's tables; static data starts at 0x${STATIC_BASE.toString(16)}, so ${LOW_DATA_CURE}`,
      );
    }
  }

  /** An `i32.const`, or an immutable global that stands for one. Unsigned. */
  private constantOf(expression: Expression): number | undefined {
    if (binaryen.getExpressionType(expression) !== binaryen.i32) return undefined;
    const id = binaryen.getExpressionId(expression);
    if (id === binaryen.ConstId) return raw("ConstGetValueI32", expression) >>> 0;
    if (id !== binaryen.GlobalGetId) return undefined;
    const { mutable, init } = binaryen.getGlobalInfo(this.module.getGlobal(rawText("GlobalGetGetName", expression)));
    return mutable || !init ? undefined : this.constantOf(init);
  }

  /** A marker expands in place, so a tail call to one is an ordinary return. */
  private returning(value: Expression): Expression {
    const { module } = this;
    return binaryen.getExpressionType(value) === binaryen.none
      ? module.block(null, [value, module.return()])
      : module.return(value);
  }
}
