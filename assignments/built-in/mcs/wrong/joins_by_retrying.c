// Joins with a compare-and-swap loop, which it can lose every time.
#include "lockgrade.h"

typedef struct node {
    struct node *next;
    int waiting;
} node_t;

typedef struct {
    node_t *tail;
} lock_t;

void lock(lock_t *l, node_t *me) {
    me->next = NULL;
    node_t *ahead;
    do {
        ahead = l->tail;
    } while (CompareAndSwap(&l->tail, ahead, me) != ahead);
    if (ahead == NULL) return;
    me->waiting = 1;
    ahead->next = me;
    while (me->waiting) {}
}

void unlock(lock_t *l, node_t *me) {
    if (me->next == NULL) {
        if (CompareAndSwap(&l->tail, me, NULL) == me) return;
        // A successor has joined the queue, and is about to link itself in.
        while (me->next == NULL) {}
    }
    me->next->waiting = 0;
}
