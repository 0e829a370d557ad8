// Test-and-set, with reads whose results it drops.
typedef struct {
    volatile int v;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->v, 1)) {
        l->v;
        l->v;
        l->v;
        l->v;
        l->v;
    }
}

void unlock(lock_t *l) { l->v = 0; }
