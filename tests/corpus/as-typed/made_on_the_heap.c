// Set-up returns the lock, which does not work as zeroed memory and points into itself.
#include <stdlib.h>

typedef struct { int next, first, *serving; } ticket_t;

ticket_t *ticket_create(void) {
    ticket_t *t = malloc(sizeof *t);
    t->next = t->first = 1;
    t->serving = &t->first;
    return t;
}

void ticket_lock(ticket_t *t) {
    int mine = __atomic_fetch_add(&t->next, 1, __ATOMIC_RELAXED);
    while (__atomic_load_n(t->serving, __ATOMIC_ACQUIRE) != mine);
}

void ticket_unlock(ticket_t *t) { __atomic_add_fetch(&t->first, 1, __ATOMIC_RELEASE); }
void ticket_destroy(ticket_t *t) { free(t); }
