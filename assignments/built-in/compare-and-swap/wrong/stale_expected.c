// A failed try leaves 1 in `expected`, so the next one swaps 1 for 1.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    int expected = 0;
    while (!__atomic_compare_exchange_n(&l->held, &expected, 1, 0, __ATOMIC_SEQ_CST,
                                        __ATOMIC_SEQ_CST)) {}
}

void unlock(lock_t *l) {
    l->held = 0;
}
