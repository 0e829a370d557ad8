// A bakery, whose compare-and-swap is on a word that nobody else writes.
typedef struct {
    int c[MAX_THREADS], n[MAX_THREADS];
} lock_t;

void lock(lock_t *l) {
    int m = 0, i = thread_id();
    while (CompareAndSwap(&l->c[i], 0, 1)) {
    }
    for (int j = 0; j < thread_count(); j++) {
        int x = l->n[j];
        if (x > m) m = x;
    }
    l->n[i] = ++m;
    l->c[i] = 0;
    for (int j = 0; j < thread_count(); j++) {
        while (l->c[j]) {
        }
        for (;;) {
            int x = l->n[j];
            if (!x || x > m || (x == m && j >= i)) break;
        }
    }
}

void unlock(lock_t *l) { l->n[thread_id()] = 0; }
