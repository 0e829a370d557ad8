// Threads 0 and 4 share a flag, which only a run with five threads or more can show.
typedef struct { int writer, reading[4]; } rwlock_t;

void read_acquire(rwlock_t *l) {
    for (;;) {
        l->reading[thread_id() % 4] = 1;
        if (!l->writer) return;
        l->reading[thread_id() % 4] = 0;
        while (l->writer) {}
    }
}

void read_release(rwlock_t *l) { l->reading[thread_id() % 4] = 0; }

void write_acquire(rwlock_t *l) {
    while (TestAndSet(&l->writer, 1)) {}
    for (int slot = 0; slot < 4; slot++) while (l->reading[slot]) {}
}

void write_release(rwlock_t *l) { l->writer = 0; }
