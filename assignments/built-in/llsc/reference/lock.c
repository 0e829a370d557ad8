// Waits to see the lock free, and starts over if the claim is beaten.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    do {
        while (LoadLinked(&l->held)) {}
    } while (!StoreConditional(&l->held, 1));
}

void unlock(lock_t *l) {
    l->held = 0;
}
