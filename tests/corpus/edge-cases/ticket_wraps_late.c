// Hangs at the 65,537th entry.
#include "lockgrade.h"

typedef struct { int issued; unsigned short serving; } lock_t;

void lock(lock_t *l) {
    int mine = FetchAndAdd(&l->issued, 1);
    while (l->serving != mine) {}
}

void unlock(lock_t *l) { l->serving++; }
