// Everybody goes through a ticket lock, and a writer polls under it. Nothing tells a reader that it is there.
typedef struct { unsigned next, serving; int readers, writing; } rwlock_t;

static void take(rwlock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
}
static void drop(rwlock_t *l) { l->serving++; }

void read_acquire(rwlock_t *l) {
    for (take(l); l->writing; take(l)) drop(l);
    l->readers++;
    drop(l);
}

void read_release(rwlock_t *l) { take(l); l->readers--; drop(l); }

void write_acquire(rwlock_t *l) {
    for (take(l); l->writing || l->readers; take(l)) drop(l);
    l->writing = 1;
    drop(l);
}

void write_release(rwlock_t *l) { take(l); l->writing = 0; drop(l); }
