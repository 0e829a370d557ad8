// Assumes that the lock is its own after one yield.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    if (TestAndSet(&l->held, 1)) yield();
}

void unlock(lock_t *l) {
    l->held = 0;
}
