// Waiters poll under a test-and-set guard, so they can keep it from the thread that wants to leave.
typedef struct { int guard, readers, writing, writers_waiting; } rwlock_t;

static void take(rwlock_t *l) { while (TestAndSet(&l->guard, 1)) {} }
static void drop(rwlock_t *l) { l->guard = 0; }

void read_acquire(rwlock_t *l) {
    take(l);
    while (l->writing || l->writers_waiting) { drop(l); take(l); }
    l->readers++;
    drop(l);
}

void read_release(rwlock_t *l) { take(l); l->readers--; drop(l); }

void write_acquire(rwlock_t *l) {
    take(l);
    l->writers_waiting++;
    while (l->writing || l->readers) { drop(l); take(l); }
    l->writers_waiting--;
    l->writing = 1;
    drop(l);
}

void write_release(rwlock_t *l) { l->writing = 0; }
