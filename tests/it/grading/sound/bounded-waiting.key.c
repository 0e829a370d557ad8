// Compare-and-swap and a key, scanning every slot.
#include <stdatomic.h>

static atomic_bool waiting[MAX_THREADS];
static volatile int held;

void lock(void) {
    int i = thread_id(), key = 1;
    waiting[i] = true;
    while (waiting[i] && key == 1) key = CompareAndSwap(&held, 0, 1);
    waiting[i] = false;
}

void unlock(void) {
    int i = thread_id(), j = (i + 1) % MAX_THREADS;
    while (j != i && !waiting[j]) j = (j + 1) % MAX_THREADS;
    if (j == i) held = 0;
    else waiting[j] = false;
}
