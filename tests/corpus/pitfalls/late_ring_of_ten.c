// Ten slots do not divide 2^32.
typedef struct {
    int open[10];
    unsigned next, slot;
} lock_t;

void init(lock_t *l) { l->open[0] = 1; }

void lock(lock_t *l) {
    unsigned slot = FetchAndAdd(&l->next, 1) % 10;
    while (!l->open[slot]) {}
    l->open[slot] = 0;
    l->slot = slot;
}

void unlock(lock_t *l) { l->open[(l->slot + 1) % 10] = 1; }
