// When the byte wraps, two of five or more waiters share a slot.
#include <stdint.h>

typedef struct {
    uint8_t n;
    int go[12];
    uint8_t mine;
} lock_t;

void lock_init(lock_t *l) { l->go[0] = 1; }

void lock(lock_t *l) {
    uint8_t t = FetchAndAdd(&l->n, 1);
    while (!l->go[t % 12])
        ;
    l->mine = t;
}

void unlock(lock_t *l) {
    uint8_t t = l->mine;
    l->go[t % 12] = 0;
    t++;
    l->go[t % 12] = 1;
}
