// Right. It waits a random number of turns, under a limit that doubles.
#include <stdlib.h>

void lock(int *l) {
    int limit = 4;
    while (TestAndSet(l, 1)) {
        for (volatile int turns = rand() % limit; turns > 0; turns--) {}
        if (limit < 1024) limit *= 2;
    }
}

void unlock(int *l) { *l = 0; }
