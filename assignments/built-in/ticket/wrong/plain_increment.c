// Two threads can draw the same ticket.
#include "lockgrade.h"

typedef struct {
    unsigned next;
    unsigned serving;
} lock_t;

void lock(lock_t *l) {
    unsigned mine = l->next++;
    while (l->serving != mine) {}
}

void unlock(lock_t *l) {
    l->serving = l->serving + 1;
}
