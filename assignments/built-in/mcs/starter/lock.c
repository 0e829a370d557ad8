// The MCS queue lock.
#include "lockgrade.h"

typedef struct node {
    struct node *next; // the thread behind this one
    int waiting;       // its owner spins on this
} node_t;

typedef struct {
    node_t *tail; // the last in line, or NULL while the lock is free
} lock_t;

void lock(lock_t *l, node_t *me) {
    // TODO: join the end of the line, and wait on your own node.
}

void unlock(lock_t *l, node_t *me) {
    // TODO: let the next in line go, or leave the line empty.
}
