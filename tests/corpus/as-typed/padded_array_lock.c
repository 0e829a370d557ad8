// Anderson's lock, with padded slots, a thread-local index and a size given to init.
#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct { alignas(64) atomic_bool go; char pad[63]; } slot_t;
typedef struct __attribute__((aligned(64))) { slot_t *slots; unsigned size; atomic_uint tail; } alock_t;

static __thread unsigned my_slot;

int alock_init(alock_t *l, unsigned num_threads) {
    if (posix_memalign((void **)&l->slots, 64, num_threads * sizeof(slot_t))) return -1;
    memset(l->slots, 0, num_threads * sizeof(slot_t));
    l->size = num_threads;
    atomic_init(&l->slots[0].go, true);
    return 0;
}

void alock_acquire(alock_t *l) {
    my_slot = atomic_fetch_add(&l->tail, 1) % l->size;
    while (!atomic_load(&l->slots[my_slot].go));
}

void alock_release(alock_t *l) {
    atomic_store(&l->slots[my_slot].go, false);
    atomic_store(&l->slots[(my_slot + 1) % l->size].go, true);
}
