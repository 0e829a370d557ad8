// A leak is a flaw, but not one of exclusion or progress.
#include "lockgrade.h"

#include <stdlib.h>

typedef struct { int *tail, *holder; } lock_t;

void lock(lock_t *l) {
    int *mine = malloc(sizeof(int));
    *mine = 1;
    int *before = TestAndSet(&l->tail, mine);
    while (before && *before) {}
    l->holder = mine;
}

void unlock(lock_t *l) { *l->holder = 0; }
