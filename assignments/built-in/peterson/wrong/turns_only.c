// An idle thread blocks the other.
#include "lockgrade.h"

typedef struct {
    int turn;
} lock_t;

void lock(lock_t *l) {
    while (l->turn != thread_id()) {}
}

void unlock(lock_t *l) {
    l->turn = 1 - thread_id();
}
