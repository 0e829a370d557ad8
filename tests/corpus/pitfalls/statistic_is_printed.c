// It prints every thousandth spin, and sleeps on a value that release may already have left.
#include <stdatomic.h>
#include <stdio.h>

static atomic_ulong spins;

void lock(int *l) {
    while (TestAndSet(l, 1)) {
        if (atomic_fetch_add(&spins, 1) % 1000 == 999) printf("%lu spins\n", spins);
        futex_wait(l, *l);
    }
}

void unlock(int *l) {
    *l = 0;
    futex_wake(l, 1);
}
