// Gives way before it shows interest.
#include "lockgrade.h"

typedef struct {
    int wants[2];
    int turn;
} lock_t;

void lock(lock_t *l) {
    int me = thread_id(), other = 1 - me;
    l->turn = other;
    l->wants[me] = 1;
    while (l->wants[other] && l->turn == other) {}
}

void unlock(lock_t *l) {
    l->wants[thread_id()] = 0;
}
