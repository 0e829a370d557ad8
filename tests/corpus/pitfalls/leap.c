// The loop always sets skip, so lock() never takes the lock.
typedef struct {
    int held;
} lock_t;
void lock(lock_t *l) {
    int skip = 0;
    for (int i = 0; i < 1000000; i++)
        if (i == 500000) skip = 1;
    if (skip) return;
    while (TestAndSet(&l->held, 1))
        ;
}
void unlock(lock_t *l) { l->held = 0; }
