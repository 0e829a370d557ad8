// Nothing breaks a tie.
#include "lockgrade.h"

typedef struct {
    int wants[2];
} lock_t;

void lock(lock_t *l) {
    int me = thread_id(), other = 1 - me;
    l->wants[me] = 1;
    while (l->wants[other]) {}
}

void unlock(lock_t *l) {
    l->wants[thread_id()] = 0;
}
