// Starts to yield after 50 turns.
#include "lockgrade.h"

typedef struct { int issued, serving; } lock_t;

void lock(lock_t *l) {
    int mine = FetchAndAdd(&l->issued, 1);
    for (int spins = 0; l->serving != mine; spins++)
        if (spins > 50) yield();
}

void unlock(lock_t *l) { l->serving++; }
