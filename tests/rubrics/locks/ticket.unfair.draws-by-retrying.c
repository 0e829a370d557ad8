// A thread can lose the race for a ticket again and again.
typedef struct {
    unsigned next, serving;
} lock_t;

void lock(lock_t *l) {
    unsigned mine;
    do {
        mine = l->next;
    } while (CompareAndSwap(&l->next, mine, mine + 1) != mine);
    while (l->serving != mine) {}
}

void unlock(lock_t *l) { l->serving = l->serving + 1; }
