// A ticket lock, whose try draws a ticket only if that ticket is the one being served.
#include "lockgrade.h"

typedef struct {
    unsigned next;
    unsigned serving;
} lock_t;

void lock(lock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
}

int trylock(lock_t *l) {
    unsigned now = l->serving;
    return CompareAndSwap(&l->next, now, now + 1) == now;
}

void unlock(lock_t *l) {
    l->serving = l->serving + 1;
}
