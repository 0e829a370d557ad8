// Release counts itself after it has let go.
typedef struct {
    int taken, releases;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->taken, 1)) {}
}

void unlock(lock_t *l) {
    l->taken = 0;
    l->releases++;
}
