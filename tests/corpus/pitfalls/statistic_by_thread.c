// A right ticket lock, with statistics by thread, on the heap, thread-local and as a float.
#include <stdlib.h>

typedef struct {
    unsigned char next, serving;
    long spins[MAX_THREADS];
    long *entries;
    double mean;
} lock_t;

static _Thread_local long calls;

void init(lock_t *l) { l->entries = calloc(1, sizeof(long)); }

void lock(lock_t *l) {
    calls++;
    unsigned char ticket = FetchAndAdd(&l->next, 1);
    while (l->serving != ticket) l->spins[thread_id()]++;
    ++*l->entries;
    l->mean = (double)l->spins[thread_id()] / *l->entries;
}

void unlock(lock_t *l) { l->serving++; }
