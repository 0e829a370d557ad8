// A ticket drawn with compare-and-swap can be lost again and again, by a thread that never waits.
typedef struct { unsigned next, serving; int readers; } rwlock_t;

static void wait_for_turn(rwlock_t *l) {
    unsigned mine;
    do mine = l->next; while (CompareAndSwap(&l->next, mine, mine + 1) != mine);
    while (l->serving != mine) {}
}

void read_lock(rwlock_t *l) { wait_for_turn(l); FetchAndAdd(&l->readers, 1); l->serving++; }
void read_unlock(rwlock_t *l) { FetchAndAdd(&l->readers, -1); }
void write_lock(rwlock_t *l) { wait_for_turn(l); while (l->readers) {} }
void write_unlock(rwlock_t *l) { l->serving++; }
