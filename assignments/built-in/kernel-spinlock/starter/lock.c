// A kernel spinlock.
#include "lockgrade.h"

typedef struct {
    int held;  // 0 while the lock is free
    int owner; // who holds it
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void acquire(lock_t *l) {
    // TODO: mask interrupts, catch misuse, and take the lock.
}

void release(lock_t *l) {
    // TODO: catch misuse, free the lock, and unmask if it was the last one.
}
