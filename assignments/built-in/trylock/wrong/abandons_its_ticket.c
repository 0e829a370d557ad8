// A try that fails has drawn a ticket, which is called and never answered.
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
    return l->serving == mine;
}

void unlock(lock_t *l) {
    l->serving = l->serving + 1;
}
