// Never enters, never repeats a state, and runs out of memory after thousands of steps.
#include <stdlib.h>

void lock(int *l) {
    for (;;) malloc(60000);
}

void unlock(int *l) { *l = 0; }
