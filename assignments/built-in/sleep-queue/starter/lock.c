// A lock whose waiters sleep on the kernel's wait queue.
#include "lockgrade.h"

typedef struct {
    int guard; // a spin lock for the fields below
    int held;  // 0 while the lock is free
    int queue; // only its address matters: it names the wait queue
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: take the lock if it is free; otherwise sleep until it is yours.
}

void unlock(lock_t *l) {
    // TODO: pass the lock to the oldest sleeper, or free it.
}
