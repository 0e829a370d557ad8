// Yields even when the lock is free.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    do {
        yield();
    } while (TestAndSet(&l->held, 1));
}

void unlock(lock_t *l) {
    l->held = 0;
}
