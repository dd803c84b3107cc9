// Runs a transform that was built against AssemblyScript 0.27 on the release that Ebb needs. Such a transform
// has the numbers of `NodeKind` written into its code, and a kind added since has moved most of them up by one.

/** `NodeKind.TupleType`. Not imported, since only asc-transform.ts can tell which copy of the compiler runs. */
const ADDED_KIND = 3;

interface SyntaxNode {
  kind: number;
  range: unknown;
}

interface Parsed {
  sources: unknown[];
}

interface Transform {
  afterParse?(parser: never): unknown;
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- TypeScript asks this of a mixin's base
type TransformClass = new (...args: any[]) => Transform;

function isNode(value: unknown): value is SyntaxNode {
  return typeof value === "object" && value !== null && "kind" in value && "range" in value;
}

function nodesOf({ sources }: Parsed): SyntaxNode[] {
  const nodes = new Set(sources.filter(isNode));
  // The set grows while it is walked.
  for (const node of nodes) for (const child of Object.values(node).flat()) if (isNode(child)) nodes.add(child);
  return [...nodes];
}

/** The transform's `afterParse` sees the kinds of nodes as AssemblyScript 0.27 numbered them. */
export function withOldNodeKinds<Base extends TransformClass>(transform: Base): Base {
  if (typeof transform !== "function") throw new TypeError("withOldNodeKinds needs the class of a transform.");
  return class extends transform {
    override async afterParse(parser: never): Promise<void> {
      const moved = nodesOf(parser).filter(({ kind }) => kind > ADDED_KIND);
      for (const node of moved) node.kind--;
      try {
        await super.afterParse?.(parser);
      } finally {
        for (const node of moved) node.kind++;
      }
    }
  };
}
