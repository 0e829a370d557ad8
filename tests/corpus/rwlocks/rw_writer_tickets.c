// Writers queue by ticket and go first. Readers starve in a loop in which the tickets keep growing.
typedef struct { unsigned next, serving; int readers; } rwlock_t;

void read_lock(rwlock_t *l) {
    for (;;) {
        FetchAndAdd(&l->readers, 1);
        unsigned serving = l->serving;
        if (serving == l->next) return;
        FetchAndAdd(&l->readers, -1);
        while (l->serving != l->next) {}
    }
}

void read_unlock(rwlock_t *l) { FetchAndAdd(&l->readers, -1); }

void write_lock(rwlock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
    while (l->readers) {}
}

void write_unlock(rwlock_t *l) { l->serving++; }
