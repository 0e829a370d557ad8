// Whoever swaps a 0 out of the word holds the lock.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->held, 1)) {}
}

void unlock(lock_t *l) {
    l->held = 0;
}
