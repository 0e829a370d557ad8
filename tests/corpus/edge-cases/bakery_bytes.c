// Labels grow only under contention, until a byte wraps to 0.
#include "lockgrade.h"

static unsigned char picking[MAX_THREADS], label[MAX_THREADS];

void lock(void) {
    int me = thread_id(), top = 0;
    picking[me] = 1;
    for (int t = 0; t < thread_count(); t++) {
        int seen = label[t];
        if (seen > top) top = seen;
    }
    label[me] = top + 1;
    picking[me] = 0;
    for (int t = 0; t < thread_count(); t++) {
        while (picking[t]) {}
        while (label[t] && (label[t] < label[me] || (label[t] == label[me] && t < me))) {}
    }
}

void unlock(void) { label[thread_id()] = 0; }
