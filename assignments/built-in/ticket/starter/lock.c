// A ticket lock.
#include "lockgrade.h"

typedef struct {
    unsigned next;    // the ticket that the next arrival draws
    unsigned serving; // the ticket that may enter
} lock_t;

// Runs once, before any thread starts. The lock is already zeroed.
void lock_init(lock_t *l) {
}

void lock(lock_t *l) {
    // TODO: draw a ticket, and wait until it is called.
}

void unlock(lock_t *l) {
    // TODO: call the next ticket.
}
