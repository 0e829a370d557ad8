// Backs off by yielding more and more often.
#include "lockgrade.h"

void lock(int *l) {
    for (int pause = 1; TestAndSet(l, 1); pause = pause < 1024 ? 2 * pause : pause)
        for (int i = 0; i < pause; i++) yield();
}

void unlock(int *l) { *l = 0; }
