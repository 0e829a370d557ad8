// Waits while the display is lower than its ticket, which ticket 0 never is.
#include "lockgrade.h"

typedef struct {
    unsigned next;
    unsigned serving;
} lock_t;

void lock(lock_t *l) {
    unsigned mine = FetchAndAdd(&l->next, 1);
    while (l->serving < mine) {}
}

void unlock(lock_t *l) {
    l->serving = l->serving + 1;
}
