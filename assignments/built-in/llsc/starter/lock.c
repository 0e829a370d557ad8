// A spin lock built from load-linked and store-conditional.
#include "lockgrade.h"

typedef struct {
    int held; // 0 while the lock is free
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: see the lock free, then claim it unless someone else was quicker.
}

void unlock(lock_t *l) {
    // TODO: make the lock free.
}
