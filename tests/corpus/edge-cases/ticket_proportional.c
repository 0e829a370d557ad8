// Backs off in proportion to its place in line.
#include "lockgrade.h"

typedef struct { unsigned issued, serving; } lock_t;

void lock(lock_t *l) {
    unsigned mine = FetchAndAdd(&l->issued, 1);
    for (unsigned ahead; (ahead = mine - l->serving);)
        for (volatile unsigned i = 0; i < 100 * ahead; i++) {}
}

void unlock(lock_t *l) { l->serving++; }
