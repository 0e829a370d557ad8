// One release in a hundred wakes nobody.
#include <stdlib.h>

void lock(int *l) {
    while (TestAndSet(l, 1)) futex_wait(l, 1);
}

void unlock(int *l) {
    *l = 0;
    if (rand() % 100 != 37) futex_wake(l, 1);
}
