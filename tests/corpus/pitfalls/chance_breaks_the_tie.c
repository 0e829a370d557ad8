// Both withdraw and retry after a random delay, and nothing keeps their delays apart.
#include <stdlib.h>

static int wants[2];

void lock(int *l, int me) {
    for (;;) {
        wants[me] = 1;
        if (!wants[1 - me]) return;
        wants[me] = 0;
        for (int turns = rand() % 8; turns > 0; turns--) {}
    }
}

void unlock(int *l, int me) { wants[me] = 0; }
