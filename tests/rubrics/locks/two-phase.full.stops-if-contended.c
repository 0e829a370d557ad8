// It stops spinning once it sees that somebody sleeps.
typedef struct {
    int h;
} lock_t;

static int spin(lock_t *l) {
    int n = 100, s;
    while ((s = l->h) == 1 && n--) {
    }
    return s;
}

void lock(lock_t *l) {
    if (!CompareAndSwap(&l->h, 0, 1)) return;
    int s = spin(l);
    if (!s && !(s = CompareAndSwap(&l->h, 0, 1))) return;
    for (;;) {
        if (s != 2 && !TestAndSet(&l->h, 2)) return;
        futex_wait(&l->h, 2);
        s = spin(l);
    }
}

void unlock(lock_t *l) {
    if (TestAndSet(&l->h, 0) == 2) futex_wake(&l->h, 1);
}
