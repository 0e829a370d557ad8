// Spurious failures cannot go on for ever.
#include "lockgrade.h"

#include <stdatomic.h>

void lock(atomic_int *l) {
    for (int expected = 0; !atomic_compare_exchange_weak(l, &expected, 1);) expected = 0;
}

void unlock(atomic_int *l) { *l = 0; }
