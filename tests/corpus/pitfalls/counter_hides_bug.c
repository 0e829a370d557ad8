// The spin phase overwrites state 2 with 1, so unlock wakes nobody: a lost wake-up.
typedef struct {
    int state;
    unsigned long spun, slept;
} lock_t;
void lock(lock_t *l) {
    for (int i = 0; i < 100; i++)
        if (TestAndSet(&l->state, 1) == 0) {
            l->spun += i;
            return;
        }
    while (TestAndSet(&l->state, 2)) futex_wait(&l->state, 2);
    l->slept++;
}
void unlock(lock_t *l) {
    if (TestAndSet(&l->state, 0) == 2) futex_wake(&l->state, 1);
}
