// C that reaches a slot with plain instructions is refused where that is certain, and caught as it runs elsewhere.

import { beforeAll, describe, expect, test } from "vitest";
import { openHeap } from "../collector/support/heaps.js";
import { compileC, lacksClang, linkC, PLAIN_NODE } from "./clang.js";
import { openStressed } from "./support.js";

const PRELUDE = `${PLAIN_NODE} EBB_TYPE(1, "array"); EBB_TYPE(2, "fields ref raw*15"); EBB_DECLARE("thread-roots 1");
  EBB_SHARED_ROOTS(Node, shared, 2);
  typedef struct { Node *first; int rest[15]; } Big;
  /** The linker cannot tell what comes out of a root. */
  static void *hidden(void *object) { ebb_root_set(0, object); return ebb_root_get(0); }`;
const exporting = (bodies) =>
  Object.entries(bodies)
    .map(([name, body]) => `EBB_EXPORT("${name}") int ${name}(int n) { ${body} }`)
    .join("\n");

describe.skipIf(lacksClang)("at link time", () => {
  test.each([
    [
      "a load in another function",
      "return second(node(node(0, 42), 0));",
      /^function \w+: reads offset 0 of an object of type 0 .* `load` marker/,
    ],
    [
      "a walk along a list",
      "Node *list = 0; for (int i = 0; i < 1000; i++) list = node(list, i); for (; list; list = list->next) n += list->number; return n;",
      /reads offset 0 of an object of type 0/,
    ],
    [
      "an element",
      "Node **all = ebb_alloc(64, 1); ebb_fill(all, node(0, 1), 16); return all[n]->number;",
      /reads an element of an array of type 1/,
    ],
    ["a shared root", "return (*(Node *volatile *)&shared[1])->number;", /reads the shared root at 0x40004/],
    [
      "a struct assignment",
      "Node *a = node(0, 0); ebb_collect(); *a = *(Node *)ebb_root_get(0); ebb_keep(a); return 0;",
      /copies into offset 0 of an object of type 0 .* struct assignment/,
    ],
    [
      "a memcpy",
      "Big *a = ebb_alloc(64, 2); __builtin_memcpy(a, ebb_root_get(0), 64); ebb_keep(a); return 0;",
      /copies into offset 0 of an object of type 2/,
    ],
  ])("%s is refused", (_name, run, message) => {
    const second = "APART int second(Node *n) { return n->next->number; }";
    for (const debug of [false, true])
      expect(() => linkC(`${PRELUDE} ${second} ${exporting({ run })}`, undefined, { debug })).toThrow(message);
  });

  test.each([
    ["a->next->number;", /member reference type .* is not a pointer/],
    ["a->next = b;", /cannot assign|incompatible type/],
    ["*a = *b;", /cannot assign/],
  ])("the header makes the compiler refuse %s", (statement, message) => {
    const source = `typedef struct N { EBB_REF(struct N) next; int number; } N; void f(N *a, N *b) { ${statement} }`;
    expect(() => compileC(source)).toThrow(message);
  });
});

const FAULTS = {
  load: ["return ((Node *)hidden(node(node(0, 42), 0)))->next->number;", /function load reads offset 0 .* type 0/],
  assign: ["Node *a = hidden(node(0, 0)); *a = *(Node *)hidden(node(a, 1)); return 0;", /reads offset 0/],
  erase: ["((Node *)hidden(node(node(0, 0), 0)))->next = 0; return 0;", /writes offset 0 .* `store` marker/],
  scribble: ["((int *)hidden(ebb_alloc(64, 1)))[n] = 2 * n; return 0;", /writes offset 12 of an object of type 1/],
  spill: [
    "Big *big = hidden(ebb_alloc(64, 2)); ebb_store(big, 0, big); Big copy = *big; ebb_keep(&copy); return 0;",
    /reads offset 0 of an object of type 2/,
  ],
  root: [
    "EBB_SET(shared[1], node(0, 1)); return ((Node **)shared)[n - 2]->number;",
    /function root reads the word at 0x400/,
  ],
  rawWord: ["ebb_store(hidden(node(0, 0)), 4, node(0, 0)); return 0;", /stores a reference to offset 4 .* none is/],
  local: ["Node here; ebb_store(&here, 0, node(0, 0)); return 0;", /stores a reference to .* none is declared/],
  copyOut: ["static int to[4]; ebb_copy(to, node(node(0, 0), 0), 1); return 0;", /stores a reference to the word/],
  interior: ["ebb_store(hidden(node(0, 0)), 0, &node(0, 0)->number); return 0;", /cannot hold an interior pointer/],
  stale: [
    "static int *volatile kept; kept = &((Node *)ebb_alloc(1 << 20, 0))->number; ebb_collect(); ebb_collect(); return *kept;",
    /which is in no object/,
  ],
  tables: ["return *(volatile int *)(n * 0x10000);", /reaches 0x30000, in the collector's tables/],
};

const SOUND = {
  header: "Node *a = node(node(0, 0), 0); ebb_collect(); return ((int *)a)[-1] + 34;",
  nullTest: "Node *a = node(node(0, 0), 0); ebb_collect(); return a->next ? 42 : 0;",
  template:
    "static Node blank = {0, 42}; ebb_keep(&blank); Node *a = node(0, 0); ebb_keep(a); *a = blank; return a->number;",
  rawPart:
    "Big *a = ebb_alloc(64, 2), *b = hidden(ebb_alloc(64, 2)); ebb_store(a, 0, b); b->rest[n] = 42; __builtin_memcpy(a->rest, b->rest, 60); return a->rest[n];",
  pinned:
    "static volatile uintptr_t kept; Node *a = node(0, 42); ebb_pin(a); kept = ebb_integer(a); ebb_collect(); return ((Node *)kept)->number;",
  // Generic code, in which a field says what the first word is.
  tagged: "Node *a = node(node(0, 0), 42); ebb_collect(); return a->number == n ? a->next->number : a->number;",
  checked: "Node *a = node(node(0, 0), 42); if (n == 3) return 42; expect_raw(a); return a->next->number;",
};

describe.skipIf(lacksClang)("as it runs", () => {
  let linked;
  beforeAll(() => {
    const faults = Object.fromEntries(Object.entries(FAULTS).map(([name, [body]]) => [name, body]));
    const check = "APART void expect_raw(Node *n) { if (n->number) __builtin_trap(); }";
    linked = linkC(`${PRELUDE} ${check} ${exporting({ ...faults, ...SOUND })}`, undefined, { checkedCopy: true });
  });

  test.each(Object.keys(FAULTS))("verify catches the fault %s", async (name) => {
    const heap = await openHeap({ program: linked.binary, verify: true });
    expect(() => heap.exports[name](3)).toThrow(FAULTS[name][1]);
  });

  test("verify passes what is sound", async () => {
    const { exports } = await openStressed(linked);
    for (const name of Object.keys(SOUND)) expect([name, exports[name](3)]).toEqual([name, 42]);
  });

  test("without verify, only an access that looked wrong at link time is checked", async () => {
    const { exports } = await openHeap({ program: linked.binary });
    expect(exports.tables(1)).toBeTypeOf("number");
    expect(() => exports.tagged(42)).toThrow(/reads offset 0 of an object of type 0/);
  });
});
