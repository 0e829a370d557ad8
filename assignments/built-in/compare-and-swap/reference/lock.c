// Whoever changes the word from 0 to 1 holds the lock.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (CompareAndSwap(&l->held, 0, 1) != 0) {}
}

void unlock(lock_t *l) {
    l->held = 0;
}
