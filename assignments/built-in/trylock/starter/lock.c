// A fair lock that can also be tried.
#include "lockgrade.h"

typedef struct {
    unsigned next;    // the ticket that the next arrival draws
    unsigned serving; // the ticket that may enter
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: wait for your turn.
}

int trylock(lock_t *l) {
    // TODO: return 1 with the lock, or 0 without it. Do not wait.
    return 0;
}

void unlock(lock_t *l) {
    // TODO: let the next thread in.
}
