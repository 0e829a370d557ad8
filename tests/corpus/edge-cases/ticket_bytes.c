// Both counters wrap together, which is fine.
#include "lockgrade.h"

typedef struct { unsigned char issued, serving; } lock_t;

void lock(lock_t *l) {
    unsigned char mine = FetchAndAdd(&l->issued, 1);
    while (l->serving != mine) {}
}

void unlock(lock_t *l) { l->serving++; }
