// The pause grows by one each time.
#include "lockgrade.h"

void lock(int *l) {
    for (int pause = 1; TestAndSet(l, 1); pause++)
        for (volatile int i = 0; i < pause; i++) {}
}

void unlock(int *l) { *l = 0; }
