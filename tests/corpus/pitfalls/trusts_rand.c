// Whenever rand() is even, a waiter walks in.
#include <stdlib.h>
void lock(int *l) {
    while (TestAndSet(l, 1)) {
        if (rand() % 2 == 0) return;
    }
}
void unlock(int *l) { *l = 0; }
