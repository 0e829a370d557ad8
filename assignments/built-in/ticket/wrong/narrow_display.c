// The display wraps at 256, and the tickets do not.
#include "lockgrade.h"

typedef struct {
    unsigned next;
    unsigned char serving;
} lock_t;

void lock(lock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving != mine) {}
}

void unlock(lock_t *l) {
    l->serving = l->serving + 1;
}
