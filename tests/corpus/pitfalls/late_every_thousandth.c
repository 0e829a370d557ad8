// Every thousandth contended release yields in place of waking.
typedef struct {
    int state, handovers;
} lock_t;

void lock(lock_t *l) {
    if (CompareAndSwap(&l->state, 0, 1) == 0) return;
    while (TestAndSet(&l->state, 2)) futex_wait(&l->state, 2);
}

void unlock(lock_t *l) {
    if (TestAndSet(&l->state, 0) != 2) return;
    if (++l->handovers % 1000 == 0) yield();
    else futex_wake(&l->state, 1);
}
