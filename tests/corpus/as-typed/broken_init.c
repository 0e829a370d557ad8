// Only init has a mistake, and the lock must not be graded without it.
typedef struct { int available; } lock_t;

void lock_init(lock_t *l) {
    l->availble = 1;
}

void lock(lock_t *l) { while (!TestAndSet(&l->available, 0)); }
void unlock(lock_t *l) { l->available = 1; }
