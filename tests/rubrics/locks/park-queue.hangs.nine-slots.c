// When the byte wraps, one of six or more sleepers is overwritten.
#include <stdint.h>

typedef struct {
    int g, f;
    int q[9];
    uint8_t h, t;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->g, 1)) yield();
    if (!l->f) {
        l->f = 1;
        l->g = 0;
        return;
    }
    l->q[l->t++ % 9] = thread_id();
    setpark();
    l->g = 0;
    park();
}

void unlock(lock_t *l) {
    while (TestAndSet(&l->g, 1)) yield();
    if (l->h == l->t)
        l->f = 0;
    else
        unpark(l->q[l->h++ % 9]);
    l->g = 0;
}
