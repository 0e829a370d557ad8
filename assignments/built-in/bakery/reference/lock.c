// Takes a number above all that it sees; ties go to the lower thread.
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
    int me = thread_id(), mine = 1;
    l->choosing[me] = 1;
    for (int other = 0; other < thread_count(); other++) {
        if (other == me) continue;
        int theirs = l->number[other];
        if (theirs >= mine) mine = theirs + 1;
    }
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
