// A reader-writer lock that puts writers first.
#include "lockgrade.h"

typedef struct {
    int users; // the readers inside, or -1 under a writer
    // TODO: how does a reader know that writers are waiting?
} rwlock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void rwlock_init(rwlock_t *l) {
}

void read_acquire(rwlock_t *l) {
    // TODO: wait until no writer is inside or waiting, and count yourself in.
}

void read_release(rwlock_t *l) {
    // TODO: count yourself out.
}

void write_acquire(rwlock_t *l) {
    // TODO: keep new readers out, and wait until nobody is inside.
}

void write_release(rwlock_t *l) {
    // TODO: let the others in again.
}
