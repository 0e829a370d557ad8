// Wrong: a ticket lock under other names. It is fair, but readers keep each other out.
#include "lockgrade.h"

typedef struct {
    unsigned next;
    unsigned serving;
} rwlock_t;

void read_acquire(rwlock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
}

void read_release(rwlock_t *l) {
    l->serving = l->serving + 1;
}

void write_acquire(rwlock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
}

void write_release(rwlock_t *l) {
    l->serving = l->serving + 1;
}
