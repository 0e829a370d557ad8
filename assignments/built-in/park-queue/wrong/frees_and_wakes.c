// Frees the lock although the woken thread takes it for its own.
#include "lockgrade.h"

typedef struct {
    int guard;
    int held;
    int count;
    int queue[MAX_THREADS];
} lock_t;

static int dequeue(lock_t *l) {
    int first = l->queue[0], count = --l->count;
    for (int i = 0; i < count; i++) l->queue[i] = l->queue[i + 1];
    l->queue[count] = 0;
    return first;
}

void lock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    if (!l->held) {
        l->held = 1;
        l->guard = 0;
        return;
    }
    l->queue[l->count++] = thread_id();
    setpark();
    l->guard = 0;
    park();
}

void unlock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    if (l->count == 0) {
        l->held = 0;
    } else {
        l->held = 0;
        unpark(dequeue(l));
    }
    l->guard = 0;
}
