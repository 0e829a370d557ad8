// Release reads `sleepers` after it has let go.
typedef struct {
    int taken, sleepers;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->taken, 1)) {
        FetchAndAdd(&l->sleepers, 1);
        futex_wait(&l->taken, 1);
        FetchAndAdd(&l->sleepers, -1);
    }
}

void unlock(lock_t *l) {
    l->taken = 0;
    if (l->sleepers) futex_wake(&l->taken, 1);
}
