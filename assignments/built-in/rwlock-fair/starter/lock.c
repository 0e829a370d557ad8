// A fair reader-writer lock.
#include "lockgrade.h"

typedef struct {
    int readers; // how many are inside
    // TODO: what keeps a thread's place in the line?
} rwlock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void rwlock_init(rwlock_t *l) {
}

void read_acquire(rwlock_t *l) {
    // TODO: wait for your turn, count yourself in, and let the next thread try.
}

void read_release(rwlock_t *l) {
    // TODO: count yourself out.
}

void write_acquire(rwlock_t *l) {
    // TODO: wait for your turn, and then until the readers have left.
}

void write_release(rwlock_t *l) {
    // TODO: let the next thread try.
}
