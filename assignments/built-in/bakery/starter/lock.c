// Lamport's bakery algorithm.
#include "lockgrade.h"

typedef struct {
    int choosing[MAX_THREADS]; // 1 while that thread picks its number
    int number[MAX_THREADS];   // 0 while that thread is not interested
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: pick a number, then wait for everyone who is ahead of you.
}

void unlock(lock_t *l) {
    // TODO: give up your number.
}
