// Right: a pointer and a count fit one atomic word only with 32-bit pointers, so it gets those.
#include <stdatomic.h>
#include <stdint.h>

typedef struct __attribute__((aligned(8))) { void *holder; uintptr_t taken; } state_t;
_Atomic state_t state;

void lock(void) {
    state_t mine = { 0, 1 }, seen;
    do seen = atomic_exchange(&state, mine); while (seen.taken);
}

void unlock(void) { atomic_store(&state, ((state_t){ 0, 0 })); }
