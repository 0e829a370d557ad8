// Each reader has a flag and no count. That needs a fence, and forgets a reader that came in twice.
typedef struct { int writer, reading[MAX_THREADS]; } rwlock_t;

void read_acquire(rwlock_t *l) {
    for (;;) {
        l->reading[thread_id()] = 1;
        if (!l->writer) return;
        l->reading[thread_id()] = 0;
        while (l->writer) {}
    }
}

void read_release(rwlock_t *l) { l->reading[thread_id()] = 0; }

void write_acquire(rwlock_t *l) {
    while (TestAndSet(&l->writer, 1)) {}
    for (int t = 0; t < thread_count(); t++) while (l->reading[t]) {}
}

void write_release(rwlock_t *l) { l->writer = 0; }
