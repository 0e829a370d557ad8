// A mutex built on a futex.
#include "lockgrade.h"

typedef struct {
    int state; // 0 while the lock is free; the other values are yours to define
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: take a free lock with one atomic instruction; otherwise sleep.
}

void unlock(lock_t *l) {
    // TODO: free the lock, and wake a sleeper only if there may be one.
}
