// A spin lock whose waiters leave the cache line alone.
#include "lockgrade.h"

typedef struct {
    int held; // 0 while the lock is free
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: wait without writing, and write only when it may pay.
}

void unlock(lock_t *l) {
    // TODO: make the lock free.
}
