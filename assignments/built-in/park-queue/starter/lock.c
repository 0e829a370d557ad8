// A lock whose waiters sleep in a queue.
#include "lockgrade.h"

typedef struct {
    int guard;              // a spin lock for the fields below
    int held;               // 0 while the lock is free
    int count;              // how many threads are in the queue
    int queue[MAX_THREADS]; // their numbers
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: take the lock if it is free; otherwise join the queue and sleep.
}

void unlock(lock_t *l) {
    // TODO: pass the lock to the first sleeper, or free it.
}
