// Right. It remembers the longest wait, which takes a comparison.
typedef struct {
    int taken;
    unsigned long longest, total;
} lock_t;

void lock(lock_t *l) {
    unsigned long spins = 0;
    while (TestAndSet(&l->taken, 1)) spins++;
    l->total += spins;
    if (spins > l->longest) l->longest = spins;
}

void unlock(lock_t *l) { l->taken = 0; }
