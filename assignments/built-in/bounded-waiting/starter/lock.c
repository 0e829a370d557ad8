// A test-and-set lock that nobody waits at for long.
#include "lockgrade.h"

typedef struct {
    int held;                 // 0 while the lock is free
    int waiting[MAX_THREADS]; // 1 while that thread waits
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: announce yourself, then wait to win the lock or to be handed it.
}

void unlock(lock_t *l) {
    // TODO: hand the lock to a waiter, or free it if there is none.
}
