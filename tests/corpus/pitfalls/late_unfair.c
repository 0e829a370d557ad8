// After a thousand hand-overs it becomes a plain test-and-set lock.
static int waiting[MAX_THREADS], taken, handovers;

void lock(void) {
    int me = thread_id();
    waiting[me] = 1;
    while (waiting[me] && TestAndSet(&taken, 1)) {}
    waiting[me] = 0;
}

void unlock(void) {
    for (int step = 1; step < thread_count() && handovers < 1000; step++) {
        int next = (thread_id() + step) % thread_count();
        if (waiting[next]) {
            handovers++;
            waiting[next] = 0;
            return;
        }
    }
    taken = 0;
}
