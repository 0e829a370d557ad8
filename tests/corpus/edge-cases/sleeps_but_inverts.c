// Under priorities, a middle thread can keep the holder from running.
#include "lockgrade.h"

void lock(int *l) {
    while (TestAndSet(l, 2) != 0) futex_wait(l, 2);
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) futex_wake(l, 1);
}
