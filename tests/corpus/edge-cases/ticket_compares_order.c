// When the counters wrap, ticket 0 does not wait for ticket 65,535.
#include "lockgrade.h"

typedef struct { unsigned short issued, serving; } lock_t;

void lock(lock_t *l) {
    unsigned short mine = FetchAndAdd(&l->issued, 1);
    while (l->serving < mine) {}
}

void unlock(lock_t *l) { l->serving++; }
