// Seven slots do not divide 2^32, so the turn is lost when the counter wraps.
typedef struct {
    int open[7];
    unsigned next, slot;
} lock_t;

void init(lock_t *l) { l->open[0] = 1; }

void lock(lock_t *l) {
    unsigned slot = FetchAndAdd(&l->next, 1) % 7;
    while (!l->open[slot]) {}
    l->slot = slot;
}

void unlock(lock_t *l) {
    unsigned slot = l->slot;
    l->open[slot] = 0;
    l->open[(slot + 1) % 7] = 1;
}
