// Only the third release touches the lock too late, and only to count.
typedef struct {
    int taken, releases, epochs;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->taken, 1)) {}
}

void unlock(lock_t *l) {
    int releases = ++l->releases;
    l->taken = 0;
    if (releases == 3) l->epochs++;
}
