// A spurious failure leaves `expected` at 0.
#include "lockgrade.h"

#include <stdatomic.h>

void lock(atomic_int *l) {
    int expected;
    do {
        expected = 0;
        atomic_compare_exchange_weak(l, &expected, 1);
    } while (expected);
}

void unlock(atomic_int *l) { *l = 0; }
