// Another thread may take the lock after the look, and then the try waits.
#include "lockgrade.h"

typedef struct {
    unsigned next;
    unsigned serving;
} lock_t;

void lock(lock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
}

int trylock(lock_t *l) {
    if (l->next != l->serving) return 0;
    lock(l);
    return 1;
}

void unlock(lock_t *l) {
    l->serving = l->serving + 1;
}
