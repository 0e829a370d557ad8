// After 10 million failed tries it enters without the lock.
typedef struct {
    int held;
} lock_t;
void lock(lock_t *l) {
    for (int i = 0; i < 10000000; i++)
        if (!TestAndSet(&l->held, 1)) return;
}
void unlock(lock_t *l) { l->held = 0; }
