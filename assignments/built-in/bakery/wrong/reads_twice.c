// Finds who has the largest number, then reads it again, when it may be 0.
#include "lockgrade.h"

typedef struct {
    int choosing[MAX_THREADS];
    int number[MAX_THREADS];
} lock_t;

static int is_ahead(lock_t *l, int other, int me, int mine) {
    int theirs = l->number[other];
    return theirs != 0 && (theirs < mine || (theirs == mine && other < me));
}

void lock(lock_t *l) {
    int me = thread_id(), largest = me;
    l->choosing[me] = 1;
    for (int other = 0; other < thread_count(); other++) {
        if (l->number[other] > l->number[largest]) largest = other;
    }
    int mine = l->number[largest] + 1;
    l->number[me] = mine;
    l->choosing[me] = 0;
    for (int other = 0; other < thread_count(); other++) {
        if (other == me) continue;
        while (l->choosing[other]) {}
        while (is_ahead(l, other, me, mine)) {}
    }
}

void unlock(lock_t *l) {
    l->number[thread_id()] = 0;
}
