// A reader-writer lock.
#include "lockgrade.h"

typedef struct {
    int users; // the readers inside, or -1 under a writer
} rwlock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void rwlock_init(rwlock_t *l) {
}

void read_acquire(rwlock_t *l) {
    // TODO: wait until no writer is inside, and count yourself in.
}

void read_release(rwlock_t *l) {
    // TODO: count yourself out.
}

void write_acquire(rwlock_t *l) {
    // TODO: wait until nobody is inside, and keep everybody else out.
}

void write_release(rwlock_t *l) {
    // TODO: let the others in again.
}
