// Expects 1 and stores 0.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (CompareAndSwap(&l->held, 1, 0) != 0) {}
}

void unlock(lock_t *l) {
    l->held = 0;
}
