// The last one out wakes one sleeper, so a reader can sleep on while another reads.
typedef struct { int users; } rwlock_t;

void rwlock_rdlock(rwlock_t *l) {
    for (;;) {
        int seen = l->users;
        if (seen < 0) futex_wait(&l->users, seen);
        else if (CompareAndSwap(&l->users, seen, seen + 1) == seen) return;
    }
}

void rwlock_wrlock(rwlock_t *l) {
    int seen;
    while ((seen = CompareAndSwap(&l->users, 0, -1)) != 0) futex_wait(&l->users, seen);
}

void rwlock_unlock(rwlock_t *l) {
    if (l->users < 0) l->users = 0;
    else if (FetchAndAdd(&l->users, -1) > 1) return;
    futex_wake(&l->users, 1);
}
