// In a tie, the thread whose turn it is not steps back until it is.
#include "lockgrade.h"

typedef struct {
    int wants[2];
    int turn;
} lock_t;

void lock(lock_t *l) {
    int me = thread_id(), other = 1 - me;
    l->wants[me] = 1;
    while (l->wants[other]) {
        if (l->turn != me) {
            l->wants[me] = 0;
            while (l->turn != me) {}
            l->wants[me] = 1;
        }
    }
}

void unlock(lock_t *l) {
    int me = thread_id();
    l->turn = 1 - me;
    l->wants[me] = 0;
}
