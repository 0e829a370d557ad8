// Fair, but every waiter watches the same word.
#include "lockgrade.h"

typedef struct {
    unsigned next;
    unsigned serving;
} lock_t;

void lock(lock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
}

void unlock(lock_t *l) {
    l->serving = l->serving + 1;
}
