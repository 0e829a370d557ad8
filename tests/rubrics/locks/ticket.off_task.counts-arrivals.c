// It draws a number, and never goes by it.
typedef struct {
    int held, next;
} lock_t;

void lock(lock_t *l) {
    int mine = FetchAndAdd(&l->next, 1);
    while (TestAndSet(&l->held, 1)) {}
}

void unlock(lock_t *l) { l->held = 0; }
