// Peterson's algorithm, for threads 0 and 1.
#include "lockgrade.h"

typedef struct {
    int wants[2]; // wants[t] is 1 while thread t wants the lock or holds it
    int turn;     // who goes first when both want it
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: show interest, settle a tie, and wait if you must.
}

void unlock(lock_t *l) {
    // TODO: withdraw your interest.
}
