// A sleeping lock with priority inheritance, for one CPU.
#include "lockgrade.h"

typedef struct {
    int held;                 // 0 while the lock is free
    int holder;               // who has it
    int waiting[MAX_THREADS]; // 1 while that thread sleeps here
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: take the lock, or lend the holder your priority and sleep.
}

void unlock(lock_t *l) {
    // TODO: go back to your own priority, and pass the lock on.
}
