// A spin lock built from compare-and-swap.
#include "lockgrade.h"

typedef struct {
    int held; // 0 while the lock is free
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: change the word from free to held, however many tries it takes.
}

void unlock(lock_t *l) {
    // TODO: make the lock free.
}
