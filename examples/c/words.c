// Threads add words to one set, with no lock. The set is a persistent search tree: a thread copies the path to its
// new word and swaps the root, and the collector frees the old path once no thread is reading it.
//
// docs/porting/c-and-rust.md has the commands that build and run it.

#include <ebb.h>

#define NODE 0
#define TEXT 1
#define WORDS_PER_THREAD 3000

typedef struct Node {
  EBB_REF(struct Node) left;
  EBB_REF(struct Node) right;
  EBB_REF(char) word;
} Node;

EBB_TYPE(NODE, "fields ref ref ref");
EBB_TYPE(TEXT, "fields");
EBB_SHARED_ROOTS(Node, set, 1);

static int threads_seen;

static int compare(const char *a, const char *b) {
  while (*a && *a == *b) a++, b++;
  return *a - *b;
}

static char *copy_text(const char *text) {
  size_t length = 0;
  while (text[length]) length++;
  char *copy = ebb_alloc(length + 1, TEXT);
  for (size_t i = 0; i < length; i++) copy[i] = text[i];
  return copy;
}

static Node *new_node(Node *left, Node *right, char *word) {
  Node *node = ebb_alloc(sizeof(Node), NODE);
  EBB_SET(node->left, left);
  EBB_SET(node->right, right);
  EBB_SET(node->word, word);
  return node;
}

static Node *with_word(Node *tree, char *word) {
  if (!tree) return new_node(NULL, NULL, word);
  Node *left = EBB_GET(tree->left), *right = EBB_GET(tree->right);
  int order = compare(word, EBB_GET(tree->word));
  if (order == 0) return tree;
  return new_node(order < 0 ? with_word(left, word) : left, order > 0 ? with_word(right, word) : right,
                  EBB_GET(tree->word));
}

static void add(const char *text) {
  char *word = copy_text(text);
  Node *seen;
  do seen = EBB_GET(set[0]);
  while (EBB_COMPARE_EXCHANGE(set[0], seen, with_word(seen, word)) != seen);
}

static int has(const char *text) {
  for (Node *node = EBB_GET(set[0]); node;) {
    int order = compare(text, EBB_GET(node->word));
    if (order == 0) return 1;
    node = order < 0 ? EBB_GET(node->left) : EBB_GET(node->right);
  }
  return 0;
}

/** Scrambles the number, so that the tree stays shallow. */
static void spell(char *text, uint32_t number) {
  for (uint32_t rest = number * 2654435761u; rest; rest /= 26) *text++ = 'a' + rest % 26;
  *text = 0;
}

/** Returns how many of this thread's words are in the set afterwards. */
EBB_EXPORT("main") int add_words(void) {
  int first = __atomic_fetch_add(&threads_seen, 1, __ATOMIC_SEQ_CST) * WORDS_PER_THREAD, found = 0;
  char text[8]; // On this thread's own stack.
  for (int i = 0; i < WORDS_PER_THREAD; i++) spell(text, first + i), add(text);
  for (int i = 0; i < WORDS_PER_THREAD; i++) spell(text, first + i), found += has(text);
  return found;
}
