// A transfer waiting for a busy account holds the global guard, so unrelated transfers wait too.
typedef struct {
    int number, held;
} account_t;
static int g;
void init(account_t *a, int id) { a->number = id; }
void lock(account_t *f, account_t *t) {
    while (TestAndSet(&g, 1))
        ;
    while (TestAndSet(&f->held, 1))
        ;
    while (TestAndSet(&t->held, 1))
        ;
    g = 0;
}
void unlock(account_t *f, account_t *t) {
    f->held = 0;
    t->held = 0;
}
