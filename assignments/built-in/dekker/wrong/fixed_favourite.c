// Thread 1 always steps back, so thread 0 can starve it.
#include "lockgrade.h"

typedef struct {
    int wants[2];
} lock_t;

void lock(lock_t *l) {
    int me = thread_id(), other = 1 - me;
    l->wants[me] = 1;
    while (l->wants[other]) {
        if (me == 1) {
            l->wants[me] = 0;
            while (l->wants[other]) {}
            l->wants[me] = 1;
        }
    }
}

void unlock(lock_t *l) {
    l->wants[thread_id()] = 0;
}
