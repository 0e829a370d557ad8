// Readers and writers take turns. Nobody starves, though overtaking has no bound and all four counters only grow.
typedef struct { unsigned readers_in, readers_out, writers_in, writers_out; } rwlock_t;
enum { READER = 0x100, WRITER = 2, PHASE = 1 };

void read_lock(rwlock_t *l) {
    unsigned writer = FetchAndAdd(&l->readers_in, READER) & (WRITER | PHASE);
    while (writer && writer == (l->readers_in & (WRITER | PHASE))) {}
}

void read_unlock(rwlock_t *l) { FetchAndAdd(&l->readers_out, READER); }

void write_lock(rwlock_t *l) {
    unsigned ticket = FetchAndAdd(&l->writers_in, 1);
    while (l->writers_out != ticket) {}
    unsigned readers = FetchAndAdd(&l->readers_in, WRITER | (ticket & PHASE));
    while (l->readers_out != readers) {}
}

void write_unlock(rwlock_t *l) {
    __sync_fetch_and_and(&l->readers_in, ~(WRITER | PHASE));
    l->writers_out++;
}
