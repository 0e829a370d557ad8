// The delay doubles until it is 0, and is then a divisor.
#include <stdlib.h>

void lock(int *l) {
    unsigned delay = 1;
    while (TestAndSet(l, 1)) {
        for (unsigned turns = rand() % delay; turns > 0; turns--) {}
        delay *= 2;
    }
}

void unlock(int *l) { *l = 0; }
