// The pause doubles until it overflows. Every pause ends.
#include "lockgrade.h"

void lock(int *l) {
    for (unsigned pause = 1; TestAndSet(l, 1); pause *= 2)
        for (volatile unsigned i = 0; i < pause; i++) {}
}

void unlock(int *l) { *l = 0; }
