// By the time that a try puts its ticket back, another thread may have drawn the next.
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
    unsigned mine = FetchAndAdd(&l->next, 1);
    if (l->serving == mine) return 1;
    FetchAndAdd(&l->next, -1);
    return 0;
}

void unlock(lock_t *l) {
    l->serving = l->serving + 1;
}
