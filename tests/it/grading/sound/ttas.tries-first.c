// Tries before it looks, and backs off.
#include <stdatomic.h>

void lock(atomic_bool *held) {
    for (int pause = 1; atomic_exchange(held, true); pause = pause < 8 ? 2 * pause : 8) {
        for (volatile int i = 0; i < pause; i++) {}
        while (atomic_load(held)) {}
    }
}

void unlock(atomic_bool *held) { atomic_store(held, false); }
