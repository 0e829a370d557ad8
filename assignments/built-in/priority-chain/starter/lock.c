// Sleeping locks with priority inheritance through chains, for one CPU.
#include "lockgrade.h"

typedef struct {
    int held;   // 0 while the lock is free
    int holder; // who has it
} lock_t;

// The lock at which each thread sleeps, or NULL.
lock_t *waits_for[MAX_THREADS];

// Runs once for each lock, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: take the lock, or lend your priority to all who are in the way and sleep.
}

void unlock(lock_t *l) {
    // TODO: pass the lock on, and keep only what is lent for locks that you still hold.
}
