// A queue lock that frees the node on which its successor spins.
#include "lockgrade.h"

#include <stdlib.h>

typedef struct { int *tail, *holder; } lock_t;

void init(lock_t *l) { l->tail = calloc(1, sizeof(int)); }

void lock(lock_t *l) {
    int *mine = malloc(sizeof(int));
    *mine = 1;
    int *before = TestAndSet(&l->tail, mine);
    while (*before) {}
    l->holder = mine;
}

void unlock(lock_t *l) {
    int *mine = l->holder;
    *mine = 0;
    free(mine);
}
