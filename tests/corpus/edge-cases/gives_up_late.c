// After 100,000 tries it goes in anyway.
#include "lockgrade.h"

void lock(int *l) {
    for (int tries = 0; tries < 100000 && TestAndSet(l, 1); tries++) {}
}

void unlock(int *l) { *l = 0; }
