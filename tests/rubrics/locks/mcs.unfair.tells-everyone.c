// Each waiter has its own word, but a release writes them all.
typedef struct {
    unsigned n, s[MAX_THREADS];
} lock_t;

void lock(lock_t *l) {
    unsigned t = FetchAndAdd(&l->n, 1);
    while (l->s[thread_id()] != t) {
    }
}

void unlock(lock_t *l) {
    unsigned t = l->s[thread_id()] + 1;
    for (int i = 0; i < MAX_THREADS; i++) {
        unsigned o;
        do o = l->s[i];
        while ((int)(t - o) > 0 && CompareAndSwap(&l->s[i], o, t) != o);
    }
}
