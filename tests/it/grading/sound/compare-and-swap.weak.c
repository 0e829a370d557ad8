// The weak exchange of C11, with the owner as the value.
#include <stdatomic.h>

void lock(atomic_int *owner) {
    int expected = 0;
    while (!atomic_compare_exchange_weak(owner, &expected, thread_id() + 1)) expected = 0;
}

void unlock(atomic_int *owner) { atomic_store(owner, 0); }
