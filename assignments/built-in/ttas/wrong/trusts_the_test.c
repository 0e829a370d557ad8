// Does not look at whether the exchange won.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (l->held) {}
    TestAndSet(&l->held, 1);
}

void unlock(lock_t *l) {
    l->held = 0;
}
