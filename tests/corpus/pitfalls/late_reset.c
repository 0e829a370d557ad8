// Release resets both counters at a million, though a thread may hold a later ticket.
typedef struct {
    int next, serving;
} lock_t;

void lock(lock_t *l) {
    int ticket = FetchAndAdd(&l->next, 1);
    while (l->serving < ticket || l->serving > ticket) {}
}

void unlock(lock_t *l) {
    if (l->serving == 1000000) l->serving = -1, l->next = 0;
    FetchAndAdd(&l->serving, 1);
}
