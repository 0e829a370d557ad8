// With no turn, both can retreat and return in step for ever.
#include "lockgrade.h"

typedef struct {
    int wants[2];
} lock_t;

void lock(lock_t *l) {
    int me = thread_id(), other = 1 - me;
    l->wants[me] = 1;
    while (l->wants[other]) {
        l->wants[me] = 0;
        l->wants[me] = 1;
    }
}

void unlock(lock_t *l) {
    l->wants[thread_id()] = 0;
}
