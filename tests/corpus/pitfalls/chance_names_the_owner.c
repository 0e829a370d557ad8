// It trusts two threads never to draw the same token.
#include <stdlib.h>

void lock(int *l) {
    int token = rand() | 1;
    while (CompareAndSwap(l, 0, token) != 0 && *l != token) {}
}

void unlock(int *l) { *l = 0; }
