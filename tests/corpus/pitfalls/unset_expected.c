// The compare-exchange expects a value that was never set.
#include <stdatomic.h>

void lock(atomic_int *l) {
    int expected;
    while (!atomic_compare_exchange_strong(l, &expected, 1)) expected = 0;
}

void unlock(atomic_int *l) { *l = 0; }
