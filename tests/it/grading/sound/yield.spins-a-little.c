// Looks twenty times before each yield.
#include <stdatomic.h>

void lock(atomic_int *held) {
    while (atomic_exchange(held, 1)) {
        for (int looks = 0; looks < 20 && *held; looks++) {}
        if (*held) yield();
    }
}

void unlock(atomic_int *held) { *held = 0; }
