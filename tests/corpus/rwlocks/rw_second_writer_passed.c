// The first waiting writer shuts the gate. The second waits in front of it, where a later reader can pass.
typedef struct { int gate, users; } rwlock_t;

void read_acquire(rwlock_t *l) {
    while (TestAndSet(&l->gate, 1)) {}
    while (l->users < 0) {}
    FetchAndAdd(&l->users, 1);
    l->gate = 0;
}

void read_release(rwlock_t *l) { FetchAndAdd(&l->users, -1); }

void write_acquire(rwlock_t *l) {
    while (TestAndSet(&l->gate, 1)) {}
    while (CompareAndSwap(&l->users, 0, -1) != 0) {}
    l->gate = 0;
}

void write_release(rwlock_t *l) { l->users = 0; }
