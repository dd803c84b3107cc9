// A calculator as a user would write it: a recursive parser, an arena of tokens on the stack, closures in the heap,
// a table of functions, varargs, and an error code and a memo that each thread has to itself.

#include <ebb.h>
#include <stdarg.h>

typedef struct Term {
  EBB_REF(struct Term) left;
  EBB_REF(struct Term) right;
  long long value;
  int operation;
} Term;
EBB_TYPE(0, "fields ref ref raw raw raw raw");
EBB_SHARED_ROOTS(Term, latest, 1);

static _Thread_local const char *cursor;
static _Thread_local int failures;
static _Thread_local char text[4096];
static unsigned char sieve[3 << 20];

static long long add(long long a, long long b) { return a + b; }
static long long multiply(long long a, long long b) { return a * b % 1000003; }
static long long divide(long long a, long long b) { return b ? a / b : (failures++, 0); }
static long long (*const operations[])(long long, long long) = {0, add, multiply, divide};

static Term *term(int operation, Term *left, Term *right, long long value) {
  Term *made = ebb_alloc(sizeof(Term), 0);
  EBB_SET(made->left, left);
  EBB_SET(made->right, right);
  made->value = value;
  made->operation = operation;
  return made;
}

static Term *parse(void) {
  if (*cursor != '(') return term(0, 0, 0, *cursor++ - '0');
  cursor++;
  Term *left = parse();
  char sign = *cursor++;
  Term *right = parse();
  cursor++;
  return term(sign == '+' ? 1 : sign == '*' ? 2 : 3, left, right, 0);
}

static long long evaluate(const Term *it) {
  return it->operation ? operations[it->operation](evaluate(EBB_GET(it->left)), evaluate(EBB_GET(it->right))) : it->value;
}

__attribute__((noinline)) static char *put(char *to, int count, ...) {
  va_list characters;
  va_start(characters, count);
  while (count--) *to++ = (char)va_arg(characters, int);
  va_end(characters);
  return to;
}

static char *write_term(char *to, unsigned *seed, int depth) {
  *seed = *seed * 1664525 + 1013904223;
  unsigned choice = *seed >> 16;
  if (depth == 0) return put(to, 1, '0' + choice % 10);
  to = put(write_term(put(to, 1, '('), seed, depth - 1), 1, "++**/"[choice % 5]);
  return put(write_term(to, seed, depth - 1), 1, ')');
}

EBB_EXPORT("main") long long calculate(void) {
  unsigned seed = 1;
  long long sum = 0;
  for (int turn = 0; turn < 300; turn++) {
    write_term(text, &seed, 8);
    cursor = text;
    Term *parsed = parse();
    EBB_SET(latest[0], parsed);
    sum += evaluate(parsed) + ((volatile unsigned char *)sieve)[seed % sizeof sieve];
  }
  return sum * 10000 + failures;
}
