// A lock with a priority ceiling, for one CPU.
#include "lockgrade.h"

typedef struct {
    int held; // 0 while the lock is free
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: rise to the ceiling and take the lock, in the right order.
}

void unlock(lock_t *l) {
    // TODO: free the lock and go back to your own priority, in the right order.
}
