// A lock whose waiters give up the CPU.
#include "lockgrade.h"

typedef struct {
    int held; // 0 while the lock is free
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: take the lock, and let others run while you cannot.
}

void unlock(lock_t *l) {
    // TODO: make the lock free.
}
