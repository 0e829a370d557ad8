// An urgent thread spins, so the holder never runs again.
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
