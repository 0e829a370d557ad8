// Peterson's algorithm, for threads 0 and 1.
// TODO: make it work when stores wait in a buffer.
#include "lockgrade.h"

typedef struct {
    int wants[2];
    int turn;
} lock_t;

void lock(lock_t *l) {
    int me = thread_id(), other = 1 - me;
    l->wants[me] = 1;
    l->turn = other;
    while (l->wants[other] && l->turn == other) {}
}

void unlock(lock_t *l) {
    l->wants[thread_id()] = 0;
}
