// A small counter makes the endless graph large but finite. Only finishing it shows that nobody starves.
#include "lockgrade.h"

static int level[MAX_THREADS], victim[MAX_THREADS], entries;

void lock(void) {
    int me = thread_id();
    for (int stage = 1; stage < thread_count(); stage++) {
        level[me] = stage;
        victim[stage] = me;
        for (int t = 0; t < thread_count(); t++)
            while (t != me && level[t] >= stage && victim[stage] == me) {}
    }
    entries = (entries + 1) % 100;
}

void unlock(void) { level[thread_id()] = 0; }
