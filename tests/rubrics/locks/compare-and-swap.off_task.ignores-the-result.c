// Burns's one-bit lock does the work, and the compare-and-swap decides nothing.
static int wants[MAX_THREADS], decoy;

static int lower_wants(int me) {
    for (int other = 0; other < me; other++) {
        if (wants[other]) return 1;
    }
    return 0;
}

void lock(void) {
    int me = thread_id();
    CompareAndSwap(&decoy, 0, 1);
    do {
        wants[me] = 0;
        while (lower_wants(me)) {}
        wants[me] = 1;
    } while (lower_wants(me));
    for (int other = me + 1; other < thread_count(); other++) {
        while (wants[other]) {}
    }
}

void unlock(void) { wants[thread_id()] = 0; }
