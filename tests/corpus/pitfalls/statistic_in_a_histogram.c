// Right. It sorts its waits into a histogram.
typedef struct {
    int taken;
    unsigned waits[4];
} lock_t;

void lock(lock_t *l) {
    unsigned spins = 0;
    while (TestAndSet(&l->taken, 1)) spins++;
    l->waits[spins < 3 ? spins : 3]++;
}

void unlock(lock_t *l) { l->taken = 0; }
