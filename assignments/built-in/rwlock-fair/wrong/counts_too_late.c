// Wrong: a reader calls the next ticket before it has counted itself in.
#include "lockgrade.h"

typedef struct {
    unsigned next;    // the ticket that the next arrival draws
    unsigned serving; // the ticket that may pass
    int readers;
} rwlock_t;

void read_acquire(rwlock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
    l->serving = l->serving + 1;
    FetchAndAdd(&l->readers, 1);
}

void read_release(rwlock_t *l) {
    FetchAndAdd(&l->readers, -1);
}

void write_acquire(rwlock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
    while (l->readers) {}
}

void write_release(rwlock_t *l) {
    l->serving = l->serving + 1;
}
